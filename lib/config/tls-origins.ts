import type { TlsSpec } from '../model/config';
import { originOf } from './check/origins';
import type { Place } from './source/ast';

const places = new WeakMap<TlsSpec, Record<keyof TlsSpec, Place>>();

/** Records where the two files were named, since they are read after the parsed config is gone. */
export function recordTlsOrigins(spec: TlsSpec, section: object): TlsSpec {
  places.set(spec, { cert: originOf(section, 'cert'), key: originOf(section, 'key') });
  return spec;
}

export function tlsOriginOf(spec: TlsSpec, key: keyof TlsSpec): Place {
  return places.get(spec)?.[key] ?? { source: { directory: '' } };
}
