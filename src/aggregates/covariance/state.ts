// The fields of the co-moments state in the reduce executor.
import { FIELD } from '../../core/abi';
import { MOMENTS_LENGTH } from '../../math/moments-layout';
import { PRODUCTS, PRODUCTS_LOW } from './layout';

export const Y_MOMENTS: number = MOMENTS_LENGTH * FIELD;
export const CROSS_PRODUCTS: number = PRODUCTS * FIELD;
export const CROSS_PRODUCTS_LOW: number = PRODUCTS_LOW * FIELD;
