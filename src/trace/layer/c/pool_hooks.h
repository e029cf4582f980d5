/* The hooks that report pools, layouts and samplers to poolscope, and fail a call when poolscope decides so. An
   object is reported after it is created and before it is freed or destroyed, so that poolscope sees the uses of a
   reused handle in the right order, whichever threads they are on. */

static void put_chain(const BaseInStructure *link) {
  for (; link; link = link->pNext) {
    put(1);
    put(link->sType);
    if (link->sType == STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO) {
      const DescriptorSetLayoutBindingFlagsCreateInfo *info = (const void *)link;
      put_words(info->pBindingFlags, info->bindingCount);
    } else if (link->sType == STRUCTURE_TYPE_DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO) {
      const DescriptorSetVariableDescriptorCountAllocateInfo *info = (const void *)link;
      put_words(info->pDescriptorCounts, info->descriptorSetCount);
    } else if (link->sType == STRUCTURE_TYPE_MUTABLE_DESCRIPTOR_TYPE_CREATE_INFO_EXT) {
      const MutableDescriptorTypeCreateInfoEXT *info = (const void *)link;
      const MutableDescriptorTypeListEXT *lists = info->pMutableDescriptorTypeLists;
      put(info->mutableDescriptorTypeListCount);
      for (uint32_t i = 0; i < info->mutableDescriptorTypeListCount; i++) {
        put_words(lists[i].pDescriptorTypes, lists[i].descriptorTypeCount);
      }
    } else if (link->sType == STRUCTURE_TYPE_DESCRIPTOR_POOL_INLINE_UNIFORM_BLOCK_CREATE_INFO) {
      put(((const DescriptorPoolInlineUniformBlockCreateInfo *)link)->maxInlineUniformBlockBindings);
    } else if (link->sType == STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_INFO) {
      put_handle(((const SamplerYcbcrConversionInfo *)link)->conversion);
    }
  }
  put(0);
}

typedef Result(CALL *Create)(void *device, const void *info, const void *allocator, Handle *created);
typedef void(CALL *Destroy)(void *device, Handle object, const void *allocator);

static Result CALL CreateDescriptorSetLayout(void *device, const DescriptorSetLayoutCreateInfo *info, const void *allocator, Handle *layout) {
  const Dispatch *next = dispatch_of(device);
  uint32_t stack = stack_number(nanoseconds());
  Result result = ((Create)next->CreateDescriptorSetLayout)(device, info, allocator, layout);
  if (!begin_call(CREATE_LAYOUT, next->id, stack, result == RESULT_SUCCESS ? *layout : 0)) return result;
  put_chain(info->pNext);
  put(info->flags);
  put(info->bindingCount);
  for (uint32_t i = 0; i < info->bindingCount; i++) {
    const DescriptorSetLayoutBinding *binding = &info->pBindings[i];
    put(binding->binding);
    put(binding->descriptorType);
    put(binding->descriptorCount);
    put(binding->stageFlags);
    /* For any other descriptor type, pImmutableSamplers is ignored and may be invalid. */
    int has_samplers = binding->descriptorType == DESCRIPTOR_TYPE_SAMPLER || binding->descriptorType == DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;
    put_handles(has_samplers ? binding->pImmutableSamplers : NULL, binding->descriptorCount);
  }
  send_call();
  return result;
}

static void CALL DestroyDescriptorSetLayout(void *device, Handle layout, const void *allocator) {
  const Dispatch *next = dispatch_of(device);
  add_word(&layouts_destroyed);
  report_call(DESTROY_LAYOUT, next, 0, layout, 0);
  ((Destroy)next->DestroyDescriptorSetLayout)(device, layout, allocator);
}

static void put_pool(const DescriptorPoolCreateInfo *info) {
  put_chain(info->pNext);
  put(info->flags);
  put(info->maxSets);
  put(info->poolSizeCount);
  for (uint32_t i = 0; i < info->poolSizeCount; i++) {
    put(info->pPoolSizes[i].type);
    put(info->pPoolSizes[i].descriptorCount);
  }
}

static Result decide_pool(uint32_t device, uint32_t stack, const DescriptorPoolCreateInfo *info, PoolCapacity *capacity) {
  if (!(options & (QUERIES_POOLS | ENLARGES_POOLS)) || !begin_query(QUERY_POOL, device, stack, 0)) return RESULT_SUCCESS;
  put_pool(info);
  return (Result)await_decision(options & ENLARGES_POOLS ? capacity : NULL).code;
}

/* The pNext chain is rebuilt from copies, because the program's structs may be read-only. poolscope enlarges no pool
   that has any other struct in its chain. */
static Result create_enlarged(void *device, DescriptorPoolCreateInfo info, const PoolCapacity *capacity, const void *allocator, Handle *pool) {
  const MutableDescriptorTypeCreateInfoEXT *declared_lists = find_in_chain(info.pNext, STRUCTURE_TYPE_MUTABLE_DESCRIPTOR_TYPE_CREATE_INFO_EXT);
  MutableDescriptorTypeCreateInfoEXT lists;
  if (declared_lists) lists = *declared_lists, lists.pNext = NULL;
  DescriptorPoolInlineUniformBlockCreateInfo blocks = {
    .sType = STRUCTURE_TYPE_DESCRIPTOR_POOL_INLINE_UNIFORM_BLOCK_CREATE_INFO,
    .pNext = declared_lists ? &lists : NULL,
    .maxInlineUniformBlockBindings = capacity->inline_bindings,
  };
  info.pNext = capacity->inline_bindings ? &blocks : blocks.pNext;
  info.maxSets = capacity->max_sets;
  info.poolSizeCount = capacity->size_count < MAX_POOL_SIZES ? capacity->size_count : MAX_POOL_SIZES;
  info.pPoolSizes = capacity->sizes;
  return ((Create)dispatch_of(device)->CreateDescriptorPool)(device, &info, allocator, pool);
}

/* Falls back on the declared limits if the driver cannot create the larger pool. */
static Result create_pool(void *device, const DescriptorPoolCreateInfo *info, const PoolCapacity *capacity, const void *allocator, Handle *pool) {
  const Dispatch *next = dispatch_of(device);
  if (capacity->max_sets) {
    if (create_enlarged(device, *info, capacity, allocator, pool) == RESULT_SUCCESS) return RESULT_SUCCESS;
    if (begin_call(NOT_ENLARGED, next->id, 0, 0)) send_call();
  }
  return ((Create)next->CreateDescriptorPool)(device, info, allocator, pool);
}

/* A failed creation leaves its output undefined. An injected failure does not write it, as in Mesa's drivers, and
   whatever it holds is reported, so that poolscope recognizes a later use. */
static Result CALL CreateDescriptorPool(void *device, const DescriptorPoolCreateInfo *info, const void *allocator, Handle *pool) {
  const Dispatch *next = dispatch_of(device);
  uint32_t stack = stack_number(nanoseconds()), elapsed = 0;
  PoolCapacity capacity = {0};
  Result result = decide_pool(next->id, stack, info, &capacity);
  if (result >= 0) TIMED(elapsed, result = create_pool(device, info, &capacity, allocator, pool));
  if (!begin_call(CREATE_POOL, next->id, stack, result == RESULT_SUCCESS ? *pool : 0)) return result;
  put_pool(info);
  put(elapsed);
  send_call();
  if (result != RESULT_SUCCESS && begin_call(UNDEFINED_POOL, next->id, stack, *pool)) send_call();
  return result;
}

static Result CALL ResetDescriptorPool(void *device, Handle pool, uint32_t flags) {
  const Dispatch *next = dispatch_of(device);
  uint32_t stack = stack_number(nanoseconds()), elapsed;
  Result result;
  report_call(RESET_POOL, next, stack, pool, 0);
  TIMED(elapsed, result = ((Result(CALL *)(void *, Handle, uint32_t))next->ResetDescriptorPool)(device, pool, flags));
  report_return(RESET_POOL, next, stack, elapsed);
  return result;
}

static void CALL DestroyDescriptorPool(void *device, Handle pool, const void *allocator) {
  const Dispatch *next = dispatch_of(device);
  add_word(&grants[pool_hash(next->id, pool) % GRANTS].pools_destroyed);
  uint32_t stack = stack_number(nanoseconds()), elapsed;
  report_call(DESTROY_POOL, next, stack, pool, 0);
  TIMED(elapsed, ((Destroy)next->DestroyDescriptorPool)(device, pool, allocator));
  if (pool) report_return(DESTROY_POOL, next, stack, elapsed);
}

/* Whether this thread has written a set since it last allocated. */
static THREAD_LOCAL uint32_t has_written;

static void put_request(const DescriptorSetAllocateInfo *info) {
  put_chain(info->pNext);
  put_handles(info->pSetLayouts, info->descriptorSetCount);
}

/* Gets the decision on an allocation. When poolscope only records, the query is still sent, without waiting, because
   a new kind of request may crash the driver before the call is reported. */
static Decision decide_allocation(uint32_t device, uint32_t stack, const DescriptorSetAllocateInfo *info) {
  Decision decision = {0};
  uint64_t pool = pool_hash(device, info->descriptorPool);
  if (!load_word(&is_open) || consume_grant(pool, stack, info)) return decision;
  int waits = options & QUERIES_ALLOCATIONS;
  if (!(waits ? begin_query : begin_call)(QUERY_ALLOCATION, device, stack, info->descriptorPool)) return decision;
  put_request(info);
  if (waits) decision = await_decision(NULL);
  else send_call();
  set_grant(pool, stack, info, waits ? decision.grant : MAX_GRANT);
  return decision;
}

static Result CALL AllocateDescriptorSets(void *device, const DescriptorSetAllocateInfo *info, Handle *sets) {
  const Dispatch *next = dispatch_of(device);
  uint32_t stack = stack_number(nanoseconds());
  Decision decision = decide_allocation(next->id, stack, info);
  Result result = (Result)decision.code;
  uint32_t elapsed = 0;
  if (result < 0) memset(sets, 0, info->descriptorSetCount * sizeof *sets);
  else TIMED(elapsed, result = ((Result(CALL *)(void *, const void *, Handle *))next->AllocateDescriptorSets)(device, info, sets));
  if (!begin_call(ALLOCATE, next->id, stack, info->descriptorPool)) return result;
  put_request(info);
  put_handles(result == RESULT_SUCCESS ? sets : NULL, info->descriptorSetCount);
  put((uint32_t)result);
  put(decision.decided_by | has_written << 8);
  has_written = 0;
  put((uint32_t)((uintptr_t)sets / sizeof *sets) & 0x3fffffff);
  put(elapsed);
  send_call();
  return result;
}

static Result CALL FreeDescriptorSets(void *device, Handle pool, uint32_t count, const Handle *sets) {
  const Dispatch *next = dispatch_of(device);
  uint32_t stack = stack_number(nanoseconds());
  /* Split a large free into several messages. If it were dropped as too large, its sets would appear to stay
     allocated. */
  const uint32_t limit = RING_WORDS / 8;
  for (uint32_t done = 0; sets && done < count && begin_call(FREE, next->id, stack, pool); done += limit) {
    put_handles(sets + done, count - done < limit ? count - done : limit);
    send_call();
  }
  uint32_t elapsed;
  Result result;
  TIMED(elapsed, result = ((Result(CALL *)(void *, Handle, uint32_t, const Handle *))next->FreeDescriptorSets)(device, pool, count, sets));
  report_return(FREE, next, stack, elapsed);
  return result;
}

static Result CALL CreateSampler(void *device, const BaseInStructure *info, const void *allocator, Handle *sampler) {
  const Dispatch *next = dispatch_of(device);
  Result result = ((Create)next->CreateSampler)(device, info, allocator, sampler);
  if (result != RESULT_SUCCESS || !begin_call(CREATE_SAMPLER, next->id, 0, *sampler)) return result;
  put_chain(info->pNext);
  send_call();
  return result;
}

#define CONVERSION_HOOK(name)                                                                                                   \
  static Result CALL name(void *device, const SamplerYcbcrConversionCreateInfo *info, const void *allocator, Handle *created) { \
    const Dispatch *next = dispatch_of(device);                                                                                 \
    Result result = ((Create)next->name)(device, info, allocator, created);                                                     \
    if (result != RESULT_SUCCESS || !begin_call(CREATE_CONVERSION, next->id, 0, *created)) return result;                       \
    put(info->format);                                                                                                          \
    send_call();                                                                                                                \
    return result;                                                                                                              \
  }
CONVERSION_HOOK(CreateSamplerYcbcrConversion)
CONVERSION_HOOK(CreateSamplerYcbcrConversionKHR)

static Result set_name(const Dispatch *next, Function function, void *device, const DebugUtilsObjectNameInfoEXT *info) {
  int is_ours = info->objectType == OBJECT_TYPE_DESCRIPTOR_POOL || info->objectType == OBJECT_TYPE_DESCRIPTOR_SET_LAYOUT;
  if (is_ours && begin_call(SET_NAME, next->id, 0, info->objectHandle)) {
    put(info->objectType);
    put_text(info->pObjectName);
    send_call();
  }
  return function ? ((Result(CALL *)(void *, const void *))function)(device, info) : RESULT_SUCCESS;
}

static Result CALL SetDebugUtilsObjectNameEXT(void *device, const DebugUtilsObjectNameInfoEXT *info) {
  const Dispatch *next = dispatch_of(device);
  return set_name(next, next->SetDebugUtilsObjectNameEXT, device, info);
}

static Result CALL DebugMarkerSetObjectNameEXT(void *device, const DebugUtilsObjectNameInfoEXT *info) {
  const Dispatch *next = dispatch_of(device);
  return set_name(next, next->DebugMarkerSetObjectNameEXT, device, info);
}
