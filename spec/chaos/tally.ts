import { readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { type Arena, linesIn } from './arena';
import { isHourly, isSheltered, styleOf } from './tree';

/** Call once the tree has been stopped. Every fault must be 0. */
export function tally(arena: Arena) {
  const logs = countLines(arena, 'logs', () => true);
  const copies = countLines(arena, 'copies', (name) => Boolean(styleOf(name).copied));
  // Each service has noted, at its birth, whatever was still alive of its earlier lives.
  const overlaps = linesIn(arena.path('overlaps')).map((line) => line.split(' '));
  const outstayed = (role: string) => overlaps.filter(([its]) => its === role).map(([, pid]) => Number(pid));
  const sheltered = arena.names.filter(isSheltered);
  const faults = {
    twins: outstayed('main').length,
    orphans: new Set([...outstayed('helper'), ...arena.inhabitants().map(({ pid }) => pid)]).size,
    'lost lines': logs.lost + copies.lost,
    'doubled lines': logs.doubled + copies.doubled,
    'wrongly stamped lines': logs.misstamped + copies.misstamped,
    'needless restarts': sheltered.flatMap((name) => arena.lives(name).slice(1)).length,
  };
  const work = {
    'service starts': arena.births(),
    'lines written': logs.lines,
    'lines also written to a combined log': copies.lines,
    rotations: logs.backups.length + copies.backups.length,
    'rotations by the clock': logs.backups.filter((file) => file.startsWith('s') && isHourly(file.split('.')[0]))
      .length,
  };
  return { faults, work };
}

/** A line that is torn, or comes after a later one, counts as lost. */
function countLines(arena: Arena, folder: string, writesHere: (name: string) => boolean) {
  const seen = new Map<string, { numbers: Set<number>; highest: number }>();
  const files = oldestFirst(readdirSync(arena.path(folder)));
  let [doubled, misstamped] = [0, 0];
  for (const file of files) {
    const bytes = readFileSync(arena.path(`${folder}/${file}`));
    const text = (file.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString('latin1');
    for (const line of text.split('\n')) {
      const name = /s\d+(?=@)/.exec(line)?.[0];
      const said = name && styleOf(name).line.exec(line)?.[1];
      if (name && !said) misstamped++;
      const [, writer, digits] = /^(s\d+@\d+-\d+) (\d+)\.$/.exec(said ?? '') ?? [];
      if (!writer) continue;
      const [number, life] = [Number(digits), seen.get(writer) ?? { numbers: new Set(), highest: 0 }];
      seen.set(writer, life);
      if (life.numbers.has(number)) doubled++;
      else if (number > life.highest) life.numbers.add((life.highest = number));
    }
  }

  let [lines, lost] = [0, 0];
  for (const writer of readdirSync(arena.path('written'))) {
    if (!writesHere(writer.split('@')[0])) continue;
    const life = seen.get(writer);
    const written = Math.max(linesIn(arena.path(`written/${writer}`)).length, life?.highest ?? 0);
    lines += written;
    lost += written - (life?.numbers.size ?? 0);
  }
  return { lines, lost, doubled, misstamped, backups: files.filter((file) => !file.endsWith('.log')) };
}

function oldestFirst(files: string[]) {
  const age = (file: string) => Number(/\.log\.(\d+)/.exec(file)?.[1] ?? 0);
  return files.sort((one, other) => age(other) - age(one));
}
