// drm-shim, which stands in for the GPU under most lab drivers.

/** The suffix of every drm-shim library's name. */
export const SHIM_LIBRARY = "_drm_shim.so";

/** The suffix of the names of Mesa's own shims, which alone are limited to `SHIM_BYTES`. */
export const MESA_SHIM_LIBRARY = "_noop_drm_shim.so";

/**
 * The size of the fake GPU memory that drm-shim provides. Some shims never reclaim freed memory.
 */
export const SHIM_BYTES = 4 * 2 ** 30;

/** An upper bound on the size of a descriptor, or of a set's overhead, on the lab's drivers. */
export const MAX_DESCRIPTOR_BYTES = 128;

/** An upper bound on the page size, to which even the smallest pool's buffer is rounded up. */
export const MAX_PAGE_BYTES = 2 ** 16;
