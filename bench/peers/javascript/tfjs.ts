// TensorFlow.js on its WASM backend. It has no float64, so it takes the workloads on float32 and on bytes.

import { PARAMETERS } from '../columns.js';
import { requirePeer } from '../require.js';
import { getVersion } from './installed.js';
import type { LoadPeer, PeerCall } from './library.js';

interface Tensor {
  dataSync(): Float32Array;
  dispose(): void;
}

type Tfjs = Record<string, (...args: unknown[]) => Tensor> & {
  setBackend(name: string): Promise<boolean>;
  topk(x: Tensor, count: number): { values: Tensor };
};

export const load: LoadPeer = async (columns) => {
  const tf = requirePeer<Tfjs>('@tensorflow/tfjs-core');
  requirePeer<{ setThreadsCount(count: number): void }>('@tensorflow/tfjs-backend-wasm').setThreadsCount(1);
  if (!(await tf.setBackend('wasm'))) throw new Error('The WASM backend of TensorFlow.js did not start');
  const [left, right, query] = [columns.left, columns.right, columns.query].map((values) => tf.tensor1d(values));
  const [a, b] = [left, right].map((values) => tf.slice(values, 0, PARAMETERS.short));
  const [pairs, classes, frames, vectors] = [2, 40, 800, PARAMETERS.features].map((width) =>
    tf.reshape(left, [-1, width]),
  );
  const [pixels, noWeights] = [tf.tensor1d(Int32Array.from(columns.pixels), 'int32'), tf.tensor1d([])];

  const withReadback =
    (compute: () => Tensor): PeerCall =>
    () => {
      const result = tf.tidy(compute);
      const values = result.dataSync();
      result.dispose();
      return values;
    };
  const dots = (x: Tensor, y: Tensor): PeerCall[] => [() => tf.dot(x, y), () => tf.sum(tf.mul(x, y))].map(withReadback);

  return {
    version: getVersion('@tensorflow/tfjs-core'),
    workloads: {
      'sum of float32': withReadback(() => tf.sum(left)),
      'dot of float32': dots(left, right),
      'dot of 96 non-resident float32': dots(a, b),
      'histogram of bytes': withReadback(() => tf.bincount(pixels, noWeights, 256)),
      'argmax of float32 rows of 40': withReadback(() => tf.argMax(classes, 1)),
      'max of float32 rows of 800': withReadback(() => tf.max(frames, 1)),
      'float32 matrix times vector': withReadback(() => tf.dot(vectors, query)),
      'max of 2 float32 columns': withReadback(() => tf.max(pairs, 0)),
      'norm of float32': withReadback(() => tf.norm(left)),
      'top 20 of float32': withReadback(() => tf.topk(left, PARAMETERS.top).values),
      'largest float32 magnitude': withReadback(() => tf.max(tf.abs(left))),
    },
  };
};
