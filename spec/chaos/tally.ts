import { readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { type Arena, linesIn } from './arena';
import { isSheltered } from './tree';

/** Call once the tree has been stopped. Every fault must be 0. */
export function tally(arena: Arena) {
  const { lines, backups, lost, doubled } = countLines(arena);
  // Each service has noted, at its birth, whatever was still alive of its earlier lives.
  const overlaps = linesIn(arena.path('overlaps')).map((line) => line.split(' '));
  const outstayed = (role: string) => overlaps.filter(([its]) => its === role).map(([, pid]) => Number(pid));
  const sheltered = arena.names.filter(isSheltered);
  const faults = {
    twins: outstayed('main').length,
    orphans: new Set([...outstayed('helper'), ...arena.inhabitants().map(({ pid }) => pid)]).size,
    'lost lines': lost,
    'doubled lines': doubled,
    'needless restarts': sheltered.flatMap((name) => arena.lives(name).slice(1)).length,
  };
  return { faults, work: { 'service starts': arena.births(), 'lines written': lines, rotations: backups } };
}

/** A line that is torn, or comes after a later one, counts as lost. */
function countLines(arena: Arena) {
  const seen = new Map<string, { numbers: Set<number>; highest: number }>();
  const files = oldestFirst(readdirSync(arena.path('logs')));
  let doubled = 0;
  for (const file of files) {
    const bytes = readFileSync(arena.path(`logs/${file}`));
    const text = (file.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString('latin1');
    for (const [, writer, digits] of text.matchAll(/^(s\d+@\d+-\d+) (\d+)\.$/gm)) {
      const [number, life] = [Number(digits), seen.get(writer) ?? { numbers: new Set(), highest: 0 }];
      seen.set(writer, life);
      if (life.numbers.has(number)) doubled++;
      else if (number > life.highest) life.numbers.add((life.highest = number));
    }
  }

  let [lines, lost] = [0, 0];
  for (const writer of readdirSync(arena.path('written'))) {
    const life = seen.get(writer);
    const written = Math.max(linesIn(arena.path(`written/${writer}`)).length, life?.highest ?? 0);
    lines += written;
    lost += written - (life?.numbers.size ?? 0);
  }
  return { lines, lost, doubled, backups: files.filter((file) => !file.endsWith('.log')).length };
}

function oldestFirst(files: string[]) {
  const age = (file: string) => Number(/\.log\.(\d+)/.exec(file)?.[1] ?? 0);
  return files.sort((one, other) => age(other) - age(one));
}
