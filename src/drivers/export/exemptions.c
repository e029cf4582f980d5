static int over_set_limit; /* a device limit is exceeded, so no failure is a driver bug */ //: setLimit
static int over_stage_limit; /* a per-stage limit is exceeded, so a bad access is no driver bug */ //: stageLimit
static double shim_bytes_left = 1e30; /* once drm-shim may be out of memory, a crash is no driver bug */ //: shimLimit
