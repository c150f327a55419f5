import { originOf } from './check/origins';
import type { Place } from './source/ast';

export type TlsKey = 'ca' | 'cert' | 'key';
export type TlsFiles = { readonly [Key in TlsKey]?: string };

const places = new WeakMap<TlsFiles, Record<TlsKey, Place>>();

/** Records where the files were named, since they are read after the parsed config is gone. */
export function recordTlsOrigins<Spec extends TlsFiles>(spec: Spec, section: object): Spec {
  places.set(spec, { ca: originOf(section, 'ca'), cert: originOf(section, 'cert'), key: originOf(section, 'key') });
  return spec;
}

export function tlsOriginOf(spec: TlsFiles, key: TlsKey): Place {
  return places.get(spec)?.[key] ?? { source: { directory: '' } };
}
