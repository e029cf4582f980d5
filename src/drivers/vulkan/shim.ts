// drm-shim, which stands in for the GPU under most lab drivers.

/** How the name of each shim's library ends. */
export const SHIM_LIBRARY = "_drm_shim.so";

/** A shim gives out this much in place of a GPU's memory, and some never take it back. */
export const SHIM_BYTES = 4 * 2 ** 30;

/** No lab driver's descriptor or set is larger. */
export const MAX_DESCRIPTOR_BYTES = 128;

/** However small a pool is, its buffer takes whole pages. */
export const MAX_PAGE_BYTES = 2 ** 16;
