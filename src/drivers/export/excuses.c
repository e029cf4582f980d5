static int past_set_limit; /* a layout is too large for this device, which excuses a fault */ //: setLimit
static int past_stage_limit; /* one is too large for a stage, which excuses a bad access */ //: stageLimit
static double shim_bytes_left = 1e30; /* drm-shim may run out, which excuses a crash */ //: shimLimit
