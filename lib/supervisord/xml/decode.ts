import { SaxesParser } from 'saxes';
import { messageOf } from '../../util/errors';
import { Fault } from './faults';
import { isStruct, type MethodCall, type Value } from './value';

/** Each level of a list or struct takes three elements. */
const MAX_DEPTH = 200;

/** Throws `MalformedXml`. */
export function decodeCall(xml: string): MethodCall {
  const call = childOf(parseElements(xml), 'methodCall');
  const method = childOf(call, 'methodName').text.trim();
  if (method === '') throw new MalformedXml('<methodName> is empty');
  return { method, params: optionalChildOf(call, 'params')?.children.map(valueIn) ?? [] };
}

/** Throws the `Fault` that the response holds, or `MalformedXml`. */
export function decodeResponse(xml: string): Value {
  const response = childOf(parseElements(xml), 'methodResponse');
  const failure = optionalChildOf(response, 'fault');
  if (!failure) return valueIn(childOf(childOf(response, 'params'), 'param'));
  const fault = valueIn(failure);
  if (isStruct(fault) && typeof fault.faultCode === 'number' && typeof fault.faultString === 'string')
    throw new Fault(fault.faultCode, fault.faultString);
  throw new MalformedXml('<fault> lacks a faultCode or a faultString');
}

function valueIn(parent: Element): Value {
  return valueOf(childOf(parent, 'value'));
}

function valueOf(value: Element): Value {
  if (value.name !== 'value') throw new MalformedXml(`<${value.name}> stands where a <value> should`);
  const [typed] = value.children;
  if (!typed) return value.text;
  switch (typed.name) {
    case 'string':
      return typed.text;
    case 'int':
    case 'i4':
    case 'i8':
      return numberIn(typed, /^[+-]?\d+$/);
    case 'double':
      return numberIn(typed, /^[+-]?[\d.]+(e[+-]?\d+)?$/i);
    case 'boolean':
      // As in supervisord, anything but 1 is false, since some clients write false as a word or as nothing.
      return typed.text.trim() === '1';
    case 'base64':
      return Buffer.from(typed.text, 'base64');
    case 'dateTime.iso8601':
      return dateIn(typed);
    case 'nil':
      return null;
    case 'array':
      return childOf(typed, 'data').children.map(valueOf);
    case 'struct':
      // Unlike an assignment, `fromEntries` treats `__proto__` as an ordinary key.
      return Object.fromEntries(typed.children.map((member) => [childOf(member, 'name').text, valueIn(member)]));
    default:
      throw new MalformedXml(`<${typed.name}> is not a type`);
  }
}

function numberIn({ name, text }: Element, shape: RegExp): number {
  if (!shape.test(text.trim()) || !Number.isFinite(Number(text)))
    throw new MalformedXml(`<${name}> holds no such value`);
  return Number(text);
}

/** The format has no time zone, so we assume UTC. */
function dateIn({ name, text }: Element): Date {
  const parts = /^(\d{4})-?(\d\d)-?(\d\d)T(\d\d:\d\d:\d\d)Z?$/.exec(text.trim());
  const date = new Date(parts ? `${parts[1]}-${parts[2]}-${parts[3]}T${parts[4]}Z` : NaN);
  if (Number.isNaN(date.getTime())) throw new MalformedXml(`<${name}> holds no such value`);
  return date;
}

/** The text is not XML-RPC, or is of a kind that we refuse. */
export class MalformedXml extends Error {}

interface Element {
  readonly name: string;
  readonly children: Element[];
  text: string;
}

/** Refusing a DOCTYPE leaves only XML's five built-in entities, so none can fetch a file or expand without bound. */
function parseElements(xml: string): Element {
  const document: Element = { name: 'document', children: [], text: '' };
  const above: Element[] = [];
  let current = document;
  const parser = new SaxesParser();
  parser.on('doctype', () => parser.fail('a DOCTYPE is not allowed'));
  parser.on('opentag', ({ name }) => {
    if (above.push(current) > MAX_DEPTH) parser.fail(`elements may be nested ${MAX_DEPTH} deep at most`);
    const element: Element = { name, children: [], text: '' };
    current.children.push(element);
    current = element;
  });
  parser.on('closetag', () => (current = above.pop() ?? document));
  parser.on('text', (text) => (current.text += text));
  parser.on('cdata', (text) => (current.text += text));
  try {
    parser.write(xml).close();
  } catch (error) {
    throw new MalformedXml(messageOf(error));
  }
  return document;
}

function childOf(parent: Element, name: string): Element {
  const child = optionalChildOf(parent, name);
  if (!child) throw new MalformedXml(`<${name}> is missing`);
  return child;
}

function optionalChildOf({ children }: Element, name: string): Element | undefined {
  return children.find((child) => child.name === name);
}
