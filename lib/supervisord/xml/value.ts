export type Value = null | boolean | number | string | Date | Uint8Array | readonly Value[] | Struct;

export interface Struct {
  readonly [name: string]: Value;
}

export interface MethodCall {
  readonly method: string;
  readonly params: readonly Value[];
}

export function isList(value: unknown): value is readonly Value[] {
  return Array.isArray(value);
}

export function isStruct(value: unknown): value is Struct {
  return Object.prototype.toString.call(value) === '[object Object]';
}
