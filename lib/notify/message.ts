import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { count } from '../model/event-text';
import { digestOf } from '../util/digest';
import type { Trigger } from '../model/notify-spec';
import { localTime, printable } from '../util/format';
import type { Notice } from './notices';

/** As a webhook or a command gets it. Times are ISO 8601. */
export interface Message {
  readonly version: 1;
  /** The same at every try and on every channel. */
  readonly id: string;
  readonly kind: 'now' | 'daily' | 'test';
  readonly host: string;
  readonly time: string;
  readonly subject: string;
  readonly text: string;
  readonly items: readonly Item[];
}

interface Item {
  readonly occasion: Trigger;
  readonly path: string;
  readonly summary: string;
  readonly count: number;
  readonly first: string;
  readonly last: string;
  readonly story: readonly string[];
  readonly output: readonly string[];
}

/** What `why` says of a node. */
export type Storyteller = (path: string) => readonly string[];

/** The items after these have their summary alone. */
const MOST_DETAILED = 20;
const GRAVEST_FIRST: readonly Trigger[] = ['give_up', 'failure', 'scan', 'exit'];

/** One message of notices that share their `when`, of which there is at least one. */
export function compose(notices: readonly Notice[], storyOf: Storyteller, now: number): Message {
  const sorted = notices.toSorted((a, b) => GRAVEST_FIRST.indexOf(a.occasion) - GRAVEST_FIRST.indexOf(b.occasion));
  const { when: kind, path, headline, count: times } = sorted[0] as Notice;
  const host = hostname();
  const items = sorted.map((notice, rank) => itemOf(notice, rank < MOST_DETAILED ? storyOf : undefined));
  const told = items.filter((item) => !items.some((other) => covers(other, item)));
  const subject = [
    `[${host}] ${kind === 'daily' ? 'daily digest: ' : ''}${path} ${headline}`,
    times > 1 ? ` (${times} times)` : '',
    told.length > 1 ? `, and ${told.length - 1} more` : '',
  ].join('');
  const text = [`On ${host}:`, ...told.map(withoutRetelling).flatMap(paragraphOf)].map(printable).join('\n');
  return { version: 1, id: idOf(sorted), kind, host, time: iso(now), subject: printable(subject), text, items };
}

export function testMessage(root: string, now: number): Message {
  const host = hostname();
  const subject = printable(`[${host}] a test from ${root}`);
  const text = printable(`Notifications from ${root} on ${host} reach you this way.`);
  return { version: 1, id: randomUUID(), kind: 'test', host, time: iso(now), subject, text, items: [] };
}

function itemOf({ occasion, path, summary, count, first, last, output }: Notice, storyOf?: Storyteller): Item {
  const details = storyOf ? { story: storyOf(path), output } : { story: [], output: [] };
  return { occasion, path, summary, count, first: iso(first), last: iso(last), ...details };
}

/** A match that restarts its service is a failure too, which a reader need not hear of twice. */
function covers(failure: Item, match: Item): boolean {
  if (failure.occasion !== 'failure' || match.occasion !== 'scan' || failure.count < match.count) return false;
  return match.summary.startsWith(failure.summary) && match.output.every((line) => failure.output.includes(line));
}

function withoutRetelling(item: Item, rank: number, items: readonly Item[]): Item {
  // A story opens with the path of its node.
  return items.findIndex(({ story }) => story[0] === item.story[0]) < rank ? { ...item, story: [] } : item;
}

function paragraphOf({ occasion, summary, count: times, first, last, story, output }: Item): string[] {
  const [from, to] = [first, last].map((time) => localTime(Date.parse(time)));
  const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);
  const lines = indented(indented(output));
  const isInStory = occasion !== 'scan' && story.join('\n').includes(lines.join('\n'));
  const caption = occasion === 'scan' ? 'the lines around it:' : 'its last output:';
  return [
    '',
    summary,
    times > 1 ? `  ${count(times, 'time')}, from ${from} to ${to}` : `  at ${to}`,
    ...(output.length === 0 || isInStory ? [] : [`  ${caption}`, ...lines]),
    ...(story.length === 0 ? [] : ['', ...indented(story)]),
  ];
}

/** Not random, so that notices that are sealed again after a crash replace their message rather than double it. */
function idOf(notices: readonly Notice[]): string {
  const facts = notices.map(({ path, headline, first, when, to }) => [path, headline, first, when, to]);
  return digestOf(JSON.stringify([hostname(), facts]), 32);
}

function iso(time: number): string {
  return new Date(time).toISOString();
}
