import { types } from 'node:util';
import type { Fault } from './faults';
import { type MethodCall, isList, isStruct } from './value';

const PROLOGUE = '<?xml version="1.0"?>\n';
const MAX_DEPTH = 64;
/** A parser would turn a bare carriage return into a line feed. */
const ESCAPES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '\r': '&#13;' };
/** Matches markup, carriage returns, and the characters that XML cannot hold even as a reference. */
const UNSAFE = /[&<>]|[^\t\n -\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu;

export function encodeCall({ method, params }: MethodCall): string {
  return `${PROLOGUE}<methodCall><methodName>${escape(method)}</methodName>${paramsOf(params)}</methodCall>\n`;
}

/** Throws on a value that XML-RPC cannot carry. */
export function encodeResponse(value: unknown): string {
  return `${PROLOGUE}<methodResponse>${paramsOf([value])}</methodResponse>\n`;
}

export function encodeFault({ code, message }: Fault): string {
  const fault = valueOf({ faultCode: code, faultString: message }, 0);
  return `${PROLOGUE}<methodResponse><fault>${fault}</fault></methodResponse>\n`;
}

function paramsOf(params: readonly unknown[]): string {
  return `<params>${params.map((param) => `<param>${valueOf(param, 0)}</param>`).join('')}</params>`;
}

function valueOf(value: unknown, depth: number): string {
  if (depth > MAX_DEPTH) throw new Error(`XML-RPC cannot carry a value nested more than ${MAX_DEPTH} deep`);
  return `<value>${typed(value, depth + 1)}</value>`;
}

function typed(value: unknown, depth: number): string {
  if (value === null || value === undefined) return '<nil/>';
  if (typeof value === 'string') return `<string>${escape(value)}</string>`;
  if (typeof value === 'boolean') return `<boolean>${Number(value)}</boolean>`;
  if (typeof value === 'number' && Number.isFinite(value)) return numberOf(value);
  if (types.isDate(value))
    return `<dateTime.iso8601>${value.toISOString().slice(0, 19).replaceAll('-', '')}</dateTime.iso8601>`;
  if (types.isUint8Array(value)) return `<base64>${Buffer.from(value).toString('base64')}</base64>`;
  if (isList(value)) return `<array><data>${value.map((item) => valueOf(item, depth)).join('')}</data></array>`;
  if (!isStruct(value)) throw new Error(`XML-RPC cannot carry this ${typeof value}`);
  const members = Object.entries(value).map(
    ([name, member]) => `<member><name>${escape(name)}</name>${valueOf(member, depth)}</member>`,
  );
  return `<struct>${members.join('')}</struct>`;
}

function numberOf(value: number): string {
  if (!Number.isSafeInteger(value)) return `<double>${value}</double>`;
  return value === (value | 0) ? `<int>${value}</int>` : `<i8>${value}</i8>`;
}

function escape(text: string): string {
  return text.replace(UNSAFE, (character) => ESCAPES[character] ?? '\uFFFD');
}
