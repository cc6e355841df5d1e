// A bundler emits a namespace object next to the module that it represents, which disables tree shaking of that module.
// This re-export keeps that object out of the main entry.

export * from '../aggregates';
export { grouped } from '../api/grouped';
export { rolling } from '../api/rolling';
export { reduceSegments } from '../api/segments';
export { aggregate } from '../query/aggregate';
export * from '../scans';
