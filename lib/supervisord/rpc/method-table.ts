import { READ_ONLY } from '../../api/http';
import { fault, type Value } from '../xml';
import type { Method, Methods } from './method';
import { systemMethods } from './system-methods';

type Namespace = readonly [name: string, methods: Methods];

/** The methods of one kind of address, by their full names. Every call goes through `invoke`, a multicall's too. */
export class MethodTable {
  private readonly methods: ReadonlyMap<string, Method>;

  constructor(
    namespaces: readonly Namespace[],
    private readonly isReadOnly: boolean,
  ) {
    this.methods = new Map(
      [['system', systemMethods(this)] as const, ...namespaces].flatMap(([namespace, methods]) =>
        Object.entries(methods).map(([name, method]) => [`${namespace}.${name}`, method] as const),
      ),
    );
  }

  get names(): string[] {
    return [...this.methods.keys()].sort();
  }

  get(name: string): Method | undefined {
    return this.methods.get(name);
  }

  async invoke(name: string, params: readonly Value[]): Promise<unknown> {
    const found = this.get(name);
    if (!found) throw fault('UNKNOWN_METHOD');
    if (this.isReadOnly && !found.onlyReads) throw fault('FAILED', READ_ONLY);
    return await found.call(params);
  }
}
