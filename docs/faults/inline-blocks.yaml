# broken-guarantee on SwiftShader Device (Subzero) (SwiftShader driver, 5.0.0). A software renderer.
# From Debian's chromium-common 156.0.8078.149-1~deb12u1.
# Pool "pool" refused call 2 (step 1) for 1 set of "b" with VK_ERROR_OUT_OF_POOL_MEMORY, though the
# request was within budget and no set had been freed since creation or reset.
# Shrunk from case 28 of seed 1, and confirmed in a fresh process.
description: "vkAllocateDescriptorSets refuses a request that fits the pool (inline_uniform_block)."
layouts:
  b: { inline_uniform_block: 4 }
pools:
  pool: { maxSets: 2, sizes: { inline_uniform_block: 8 }, maxInlineUniformBlockBindings: 2 }
steps:
  - allocate: { pool: pool, layout: b, count: 2 }
