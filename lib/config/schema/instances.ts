import { usableCpus } from '../../util/cpus';
import { refuse } from '../values/value-error';
import { single } from './scalar';

const FORM = /^(?:(\d{1,15})|cpus(?: *([-+*/]) *([1-9]\d{0,8}))?)$/;

export const instanceCount = single<number, number | `cpus${string}`>(
  'number from 0, or `cpus`',
  { type: ['integer', 'string'], minimum: 0, pattern: FORM.source },
  (text) => {
    const [, fixed, operator = '+', operand = '0'] =
      FORM.exec(text.trim().toLowerCase()) ?? refuse('use a whole number from 0, cpus, or such as cpus-1');
    if (fixed !== undefined) return Number(fixed);
    const [cpus, amount] = [usableCpus(), Number(operand)];
    const count = { '+': cpus + amount, '-': cpus - amount, '*': cpus * amount, '/': cpus / amount }[operator];
    return Math.max(1, Math.floor(count ?? cpus));
  },
);
