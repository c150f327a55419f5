import { createRequire } from 'node:module';
import { getSystemErrorName } from 'node:util';
import type * as Koffi from 'koffi';
import { succeeds } from '../../util/attempt';
import { messageOf } from '../../util/errors';

/** The C library, glibc or musl. Pass a `Buffer` wherever a call takes a pointer. */
export interface Libc {
  /** Binds lazily, so a missing function throws at its first call. */
  bind<F extends (...args: never[]) => unknown>(prototype: string): F;
  has(name: string): boolean;
  errno(): number;
  stringAt(address: bigint): string;
  /** For a structure that points to a buffer. The caller keeps the buffer alive. */
  addressOf(buffer: Buffer): bigint;
  /** Calls back from the event loop for as long as the descriptor is readable. It makes the descriptor non-blocking. */
  whenReadable(descriptor: number, callback: () => void): FdWatch;
}

export interface FdWatch {
  unref(): void;
  /** Call before closing the descriptor. */
  close(): void;
}

let loaded: { readonly libc?: Libc; readonly failure?: string } | undefined;

/** Undefined off Linux, without koffi, or when the portable host was asked for. */
export function loadLibc(): Libc | undefined {
  if (process.platform !== 'linux' || isPortableAskedFor()) return undefined;
  try {
    loaded ??= { libc: wrap(createRequire(__filename)('koffi') as typeof Koffi) };
  } catch (error) {
    // koffi is an optional dependency, and has no build for some processors.
    loaded = { failure: messageOf(error).split('\n')[0]?.replace(/\.$/, '') };
  }
  return loaded.libc;
}

export function isPortableAskedFor(): boolean {
  return process.env.SIMPLEVISOR_HOST === 'portable';
}

/** Undefined unless `loadLibc` has tried and failed. */
export function whyKoffiFailed(): string | undefined {
  return loaded?.failure;
}

/** An error with the `code` that Node would give it. `errno` is positive, as in C. */
export function systemError(errno: number): Error {
  const code = getSystemErrorName(-errno);
  return Object.assign(new Error(code), { code });
}

function wrap(koffi: typeof Koffi): Libc {
  // Node's own symbols include those of whichever C library it was linked with.
  const library = koffi.load(null);
  return {
    bind<F>(prototype: string): F {
      let bound: ((...args: unknown[]) => unknown) | undefined;
      return ((...args: unknown[]): unknown => (bound ??= library.func(prototype))(...args)) as F;
    },
    has: (name) => succeeds(() => void library.symbol(name)),
    errno: () => koffi.errno(),
    stringAt: (address) => koffi.decode(address, 'char', -1) as string,
    addressOf: (buffer) => koffi.address(buffer),
    whenReadable: (descriptor, callback) => poll(koffi, descriptor, callback),
  };
}

function poll(koffi: typeof Koffi, descriptor: number, callback: () => void): FdWatch {
  let pending: NodeJS.Immediate | undefined;
  // koffi calls back outside Node's callback scope, where promises would not advance and exceptions would be lost.
  const handle = koffi.node.poll(descriptor, () => {
    pending ??= setImmediate(() => {
      pending = undefined;
      callback();
    });
  });
  return {
    unref: () => void handle.unref(),
    close() {
      clearImmediate(pending);
      handle.close();
    },
  };
}
