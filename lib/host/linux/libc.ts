import { createRequire } from 'node:module';
import type * as Koffi from 'koffi';
import { attempt } from '../../util/attempt';

/** The C library, glibc or musl. Pass a `Buffer` wherever a call takes a pointer. */
export interface Libc {
  /** Binds at the first call, which throws if this library lacks the function. */
  bind<F extends (...args: never[]) => unknown>(prototype: string): F;
  has(name: string): boolean;
  /** Of the latest call made through `bind`. */
  errno(): number;
  /** The string that a C pointer leads to. */
  stringAt(address: bigint): string;
  /** Calls back from the event loop for as long as the descriptor is readable. It makes the descriptor non-blocking. */
  whenReadable(descriptor: number, callback: () => void): Watch;
}

export interface Watch {
  unref(): void;
  /** Call before closing the descriptor. */
  close(): void;
}

/** The release of koffi whose loader is known to add nothing that we use. */
const WHOLE_IN_ADDON = '3.3.4';

let loaded: { readonly libc: Libc | undefined } | undefined;

/** Undefined wherever the portable host has to serve. */
export function loadLibc(): Libc | undefined {
  if (process.platform !== 'linux' || process.env.SIMPLEVISOR_HOST === 'portable') return undefined;
  return (loaded ??= { libc: load() }).libc;
}

function load(): Libc | undefined {
  const require = createRequire(__filename);
  // koffi's own loader takes twice as long as the addon that it finds.
  const addon = attempt(() => require(`@koromix/koffi-linux-${process.arch}`) as typeof Koffi);
  return attempt(() => wrap(addon?.version === WHOLE_IN_ADDON ? addon : (require('koffi') as typeof Koffi)));
}

function wrap(koffi: typeof Koffi): Libc {
  // Node's own symbols include those of whichever C library it was linked with.
  const library = koffi.load(null);
  return {
    bind<F>(prototype: string): F {
      let bound: ((...args: unknown[]) => unknown) | undefined;
      return ((...args: unknown[]): unknown => (bound ??= library.func(prototype))(...args)) as F;
    },
    has(name) {
      try {
        library.symbol(name);
        return true;
      } catch {
        return false;
      }
    },
    errno: () => koffi.errno(),
    stringAt: (address) => koffi.decode(address, 'char', -1) as string,
    whenReadable: (descriptor, callback) => new Poll(koffi, descriptor, callback),
  };
}

class Poll implements Watch {
  private readonly handle;
  private pending: NodeJS.Immediate | undefined;

  constructor(koffi: typeof Koffi, descriptor: number, callback: () => void) {
    // koffi calls back outside Node's callback scope, where promises would not advance and exceptions would be lost.
    this.handle = koffi.node.poll(descriptor, () => {
      this.pending ??= setImmediate(() => {
        this.pending = undefined;
        callback();
      });
    });
  }

  unref(): void {
    this.handle.unref();
  }

  close(): void {
    clearImmediate(this.pending);
    this.handle.close();
  }
}
