// Constants that the group kernels share with JS. AssemblyScript compiles this file too.

export const MAX_GROUPS = 16777216; // 2^24, the maximum size of a Map

/**
 * The number of spare slots before slot 0. Skipped elements are added to them, which is cheaper than a mispredicted
 * branch.
 */
export const SPARE_SLOTS = 4;

/**
 * A hash table switches to a randomly seeded hash once a block averages more than this many collisions for each key.
 */
export const MAX_MEAN_PROBES = 8;

/**
 * States that are not exact are reset after each chunk of `GROUP_CHUNK_LENGTH` elements and the chunks are merged in
 * order, so that workers can process them in parallel. Above `MAX_CHUNKED_GROUPS` groups that merge is too expensive,
 * so the only further boundary is the middle of the input, and only if it has `MIN_HALVED_ROWS_PER_GROUP` rows for each
 * group of the first half. The bits of a variance or a product depend on these constants.
 */
export const GROUP_CHUNK_LENGTH = 524288;
export const MAX_CHUNKED_GROUPS = 1024;
export const MIN_HALVED_ROWS_PER_GROUP = 256;
