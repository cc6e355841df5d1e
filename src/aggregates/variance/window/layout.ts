// Constants that the window kernels of the variance share with JS. AssemblyScript compiles this file too.

/** The size of a record in the suffix table, which has one for each element of a window. */
export const VARIANCE_BYTES = 32;
/**
 * The number of values after which a sum of squares moves its center to the mean. The bits of a variance depend on it.
 */
export const RECENTER_INTERVAL = 256;
/**
 * A sum of squares is kept at a scale level that depends on its largest value, so that it neither overflows nor
 * underflows. Above `HUGE` the level is 1 and values are multiplied by `SHRINK`. Below `1 / HUGE` it is -1 and they are
 * divided by it. Otherwise, and if all are 0, it is 0. A table record stores `count + level * LEVEL_UNIT` in its count
 * field.
 */
export const LEVEL_UNIT = 0.25;

/**
 * The parameters of assembly/common/window-deviations.ts, on which the bits of a variance depend. It takes a step whose windows
 * span at most `MAX_BLOCK_STEP_LENGTH` elements. A block's center is the mean of a sample, which is one in
 * 2^`CENTER_SAMPLE_SHIFT` values of its first window. Each of its windows has that sample, and at most
 * `MAX_COUNT_PER_SAMPLE` times as many values, which bounds the cancellation.
 */
export const MAX_BLOCK_STEP_LENGTH = 10240;
export const CENTER_SAMPLE_SHIFT = 4;
export const MAX_COUNT_PER_SAMPLE = 48;
