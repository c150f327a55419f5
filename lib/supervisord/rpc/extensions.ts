import { isDeepStrictEqual } from 'node:util';
import { firstValueFrom, from, ReplaySubject, timeout } from 'rxjs';
import { messageOf } from '../../util/errors';
import type { RpcInterfaceSpec } from '../../model/config';
import type { Runtime } from '../../runtime/runtime';
import { loadPlugin, type PluginFunction } from '../plugin';
import { Fault, isList } from '../xml';
import { facadeOf } from './facade';
import type { Method, Methods } from './method';

/** The start, or a reload, is waiting. */
const PATIENCE = 30_000;

interface Extension {
  readonly spec: RpcInterfaceSpec;
  readonly methods: Methods;
  retire(): void;
}

/** The namespaces that plugins add. */
export class Extensions {
  private loaded: Extension[] = [];

  constructor(private readonly runtime: Runtime) {}

  get namespaces(): [string, Methods][] {
    return this.loaded.map(({ spec, methods }) => [spec.namespace, methods]);
  }

  /** Returns what could not be loaded. A factory is called again only when its section has changed. */
  async apply(wanted: readonly RpcInterfaceSpec[]): Promise<string[]> {
    const kept: Extension[] = [];
    const problems: string[] = [];
    for (const spec of wanted) {
      try {
        kept.push(this.loaded.find((old) => isDeepStrictEqual(old.spec, spec)) ?? (await this.load(spec)));
      } catch (error) {
        problems.push(`cannot set up the XML-RPC namespace "${spec.namespace}": ${messageOf(error)}`);
      }
    }
    for (const extension of this.loaded) if (!kept.includes(extension)) extension.retire();
    this.loaded = kept;
    return problems;
  }

  private async load(spec: RpcInterfaceSpec): Promise<Extension> {
    const { namespace, options } = spec;
    const factory = await loadPlugin(spec.factory);
    const retired$ = new ReplaySubject<void>(1);
    try {
      const making = Promise.resolve(factory(facadeOf(this.runtime, namespace, retired$), { ...options }));
      const tooSlow = (): never => {
        throw new Error(`its factory gave nothing in ${PATIENCE / 1000} s`);
      };
      const made = await firstValueFrom(from(making).pipe(timeout({ first: PATIENCE, with: tooSlow })));
      return { spec, methods: methodsOf(made), retire: () => retired$.next() };
    } catch (error) {
      retired$.next();
      throw error;
    }
  }
}

/** Only the object's own functions, so that nothing it inherits can be reached from outside. */
function methodsOf(made: unknown): Methods {
  const own = Object.entries(Object(made) as object).filter(
    (entry): entry is [string, PluginFunction] => typeof entry[1] === 'function' && !entry[0].startsWith('_'),
  );
  if (own.length === 0)
    throw new Error('its factory must return an object with functions of its own, such as { hello() { … } }');
  return Object.fromEntries(own.map(([name, run]) => [name, methodOf(made, run)]));
}

function methodOf(self: unknown, run: PluginFunction & { help?: unknown; signature?: unknown }): Method {
  const { help, signature } = run;
  return {
    help: typeof help === 'string' ? help : '',
    signature: isList(signature) ? signature.filter((type) => typeof type === 'string') : undefined,
    call: async (params) => {
      try {
        return await run.apply(self, [...params]);
      } catch (error) {
        const { faultCode } = Object(error) as { faultCode?: unknown };
        throw Number.isInteger(faultCode) ? new Fault(Number(faultCode), messageOf(error)) : error;
      }
    },
  };
}
