// The one list of scans. Each becomes a public function and a method of the pool.
export { ewma } from './ewma';
export { cummax, cummin, cumprod, cumsum } from './running';
