import * as rxjs from 'rxjs';

/** Stands for `rxjs/testing`, which must belong to the one-file RxJS that jest.config.js gives the specs. */
export const { TestScheduler } = (rxjs as unknown as { testing: typeof import('rxjs/testing') }).testing;
