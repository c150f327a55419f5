import { SaxesParser } from 'saxes';
import { messageOf } from '../../util/errors';

/** Each level of a list or struct takes three elements. */
const MAX_DEPTH = 200;

/** The text is not XML-RPC, or is of a kind that we refuse. */
export class MalformedXml extends Error {}

export interface Element {
  readonly name: string;
  readonly children: Element[];
  text: string;
}

/** Refusing a DOCTYPE leaves only XML's five built-in entities, so none can fetch a file or expand without bound. */
export function parseElements(xml: string): Element {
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

export function childOf(parent: Element, name: string): Element {
  const child = optionalChildOf(parent, name);
  if (!child) throw new MalformedXml(`<${name}> is missing`);
  return child;
}

export function optionalChildOf({ children }: Element, name: string): Element | undefined {
  return children.find((child) => child.name === name);
}
