import { SaxesParser } from 'saxes';
import { messageOf } from '../../util/errors';

/** Three elements go to each level of a list or struct. */
const DEEPEST = 200;

/** The text is not XML-RPC, or is of a kind that we refuse. */
export class Malformed extends Error {}

export interface Element {
  readonly name: string;
  readonly children: Element[];
  text: string;
}

/** With no DOCTYPE there are no entities but the five of XML itself, so nothing can be fetched or blown up. */
export function parseElements(xml: string): Element {
  const document: Element = { name: 'document', children: [], text: '' };
  const above: Element[] = [];
  let current = document;
  const parser = new SaxesParser();
  parser.on('doctype', () => parser.fail('a DOCTYPE is not allowed'));
  parser.on('opentag', ({ name }) => {
    if (above.push(current) > DEEPEST) parser.fail(`elements may be nested ${DEEPEST} deep at most`);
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
    throw new Malformed(messageOf(error));
  }
  return document;
}

export function childOf(parent: Element, name: string): Element {
  const child = optionalChildOf(parent, name);
  if (!child) throw new Malformed(`<${name}> is missing`);
  return child;
}

export function optionalChildOf({ children }: Element, name: string): Element | undefined {
  return children.find((child) => child.name === name);
}
