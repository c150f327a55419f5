import { types } from 'node:util';
import { messageOf } from '../../util/errors';
import { Fault, fault, isList, type Value } from '../xml';

export interface Method {
  readonly help: string;
  /** The type of the result, and then of each parameter. */
  readonly signature?: readonly string[];
  /** It changes nothing. Any other method is refused at a read-only address. */
  readonly onlyReads?: boolean;
  /** Throws a `Fault` to refuse the call. */
  call(params: readonly Value[]): unknown;
}

export type Methods = Readonly<Record<string, Method>>;

interface Parameter<Type> {
  readonly type: string;
  /** Returns undefined for a value of the wrong type. */
  read(value: Value | undefined): Type | undefined;
}

// These convert as leniently as Python does, since clients in loosely typed languages rely on that.

export const BYTES: Parameter<Buffer> = {
  type: 'string',
  read: (value) => {
    if (typeof value === 'number') throw fault('INCORRECT_PARAMETERS', String(value));
    return typeof value === 'string' || types.isUint8Array(value) ? Buffer.from(value) : undefined;
  },
};

export const TEXT: Parameter<string> = {
  type: 'string',
  read: (value) => (typeof value === 'number' ? String(value) : BYTES.read(value)?.toString()),
};

export const INTEGER: Parameter<number> = {
  type: 'int',
  read: (value) => {
    const number = typeof value === 'string' && /^\s*[+-]?\d+\s*$/.test(value) ? Number(value) : value;
    return typeof number === 'number' && Number.isSafeInteger(Math.trunc(number)) ? Math.trunc(number) : undefined;
  },
};

/** True when left out. */
export const WAIT: Parameter<boolean> = { type: 'boolean', read: (value = true) => Boolean(value) };

export const LIST: Parameter<readonly Value[]> = {
  type: 'array',
  read: (value) => (isList(value) ? value : undefined),
};

/** A method that is run only with parameters of the right number and types. */
export function method<Args extends unknown[]>(
  help: string,
  returns: 'string' | 'int' | 'boolean' | 'array' | 'struct',
  parameters: { [Index in keyof Args]: Parameter<Args[Index]> },
  run: (...args: NoInfer<Args>) => unknown,
): Method {
  return {
    help,
    signature: [returns, ...parameters.map(({ type }) => type)],
    call: (params) => {
      const args = parameters.map((parameter, index) => parameter.read(params[index]));
      if (params.length > args.length || args.includes(undefined)) throw fault('INCORRECT_PARAMETERS');
      return run(...(args as Args));
    },
  };
}

/** As `method`, for one that changes nothing. */
export const readingMethod: typeof method = (...args) => ({ ...method(...args), onlyReads: true });

export function aliasOf(name: string, same: Method): Method {
  return { ...same, help: `An older name for ${name}. ${same.help}` };
}

export function asFault(error: unknown): Fault {
  return error instanceof Fault ? error : fault('FAILED', messageOf(error));
}
