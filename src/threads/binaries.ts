// Keeps the namespace object of the kernels out of the main entry, as functions.ts does.
export * from '../../build/kernels';
