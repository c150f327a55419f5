import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { count } from '../model/event-text';
import type { Trigger } from '../model/notify-spec';
import { digestOf } from '../util/digest';
import { localTime, escapeControls } from '../util/format';
import type { Alert } from './alerts';

/** The JSON that a webhook or a command gets. Times are ISO 8601. */
export interface NotifyMessage {
  readonly version: 1;
  /** It is the same at every attempt and on every channel. */
  readonly id: string;
  readonly kind: 'now' | 'daily' | 'test';
  readonly host: string;
  readonly time: string;
  readonly subject: string;
  readonly text: string;
  readonly items: readonly MessageItem[];
}

interface MessageItem {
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
export type StoryOf = (path: string) => readonly string[];

/** Items beyond this many have only a summary. */
const MAX_DETAILED_ITEMS = 20;
const GRAVEST_FIRST: readonly Trigger[] = ['give_up', 'failure', 'scan', 'exit'];

/** Makes one message of one or more alerts, which all have the same `when`. */
export function compose(alerts: readonly Alert[], storyOf: StoryOf, now: number): NotifyMessage {
  const sorted = alerts.toSorted((a, b) => GRAVEST_FIRST.indexOf(a.occasion) - GRAVEST_FIRST.indexOf(b.occasion));
  const { when: kind, path, headline, count: times } = sorted[0] as Alert;
  const host = hostname();
  const items = sorted.map((alert, rank) => itemOf(alert, rank < MAX_DETAILED_ITEMS ? storyOf : undefined));
  const shown = items.filter((item) => !items.some((other) => covers(other, item)));
  const subject = [
    `[${host}] ${kind === 'daily' ? 'daily digest: ' : ''}${path} ${headline}`,
    times > 1 ? ` (${times} times)` : '',
    shown.length > 1 ? `, and ${shown.length - 1} more` : '',
  ].join('');
  const text = [`On ${host}:`, ...shown.map(withoutRepeatedStory).flatMap(paragraphOf)].map(escapeControls).join('\n');
  return { version: 1, id: idOf(sorted), kind, host, time: iso(now), subject: escapeControls(subject), text, items };
}

export function testMessage(root: string, now: number): NotifyMessage {
  const host = hostname();
  const subject = escapeControls(`[${host}] a test from ${root}`);
  const text = escapeControls(`Notifications from ${root} on ${host} reach you this way.`);
  return { version: 1, id: randomUUID(), kind: 'test', host, time: iso(now), subject, text, items: [] };
}

function itemOf({ occasion, path, summary, count, first, last, output }: Alert, storyOf?: StoryOf): MessageItem {
  const details = storyOf ? { story: storyOf(path), output } : { story: [], output: [] };
  return { occasion, path, summary, count, first: iso(first), last: iso(last), ...details };
}

/** A match that restarts its service is a failure too, which a reader need not hear of twice. */
function covers(failure: MessageItem, match: MessageItem): boolean {
  if (failure.occasion !== 'failure' || match.occasion !== 'scan' || failure.count < match.count) return false;
  return match.summary.startsWith(failure.summary) && match.output.every((line) => failure.output.includes(line));
}

function withoutRepeatedStory(item: MessageItem, rank: number, items: readonly MessageItem[]): MessageItem {
  // A story opens with the path of its node, so equal first lines mean the same story.
  return items.findIndex(({ story }) => story[0] === item.story[0]) < rank ? { ...item, story: [] } : item;
}

function paragraphOf({ occasion, summary, count: times, first, last, story, output }: MessageItem): string[] {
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

/** The id is not random, so that a message that is composed again after a crash replaces its first copy. */
function idOf(alerts: readonly Alert[]): string {
  const facts = alerts.map(({ path, headline, first, when, to }) => [path, headline, first, when, to]);
  return digestOf(JSON.stringify([hostname(), facts]), 32);
}

function iso(time: number): string {
  return new Date(time).toISOString();
}
