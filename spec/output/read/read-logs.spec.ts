import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { lastLinesOf, readLogs } from '../../../lib/output';
import { compressBackups, rotate } from '../../../lib/output/sinks/rotate';

let folder: string;
let file: string;
beforeEach(() => (file = join((folder = fs.mkdtempSync(join(tmpdir(), 'read-logs-'))), 'a.log')));
afterEach(() => fs.rmSync(folder, { recursive: true }));

const compress = () => compressBackups(file, new AbortController().signal);
const append = (text: string) => fs.appendFileSync(file, text);

async function read(lines: number, sources = [{ label: 'a', file }]) {
  const found: string[] = [];
  for await (const { label, line } of readLogs(sources, { lines, follow: false })) found.push(`${label}:${line}`);
  return found.join(' ');
}

describe('reading logs', () => {
  it('reaches back through plain and compressed backups', async () => {
    for (let index = 1; index <= 6; index++) fs.writeFileSync(`${file}.${index + 1}.gz`, gzipSync(`-${index}\n`));
    fs.writeFileSync(`${file}.2.gz`, gzipSync('1\n2\n'));
    fs.writeFileSync(`${file}.1`, '3\n4\n');
    append('\n6');
    const all = ['-6', '-5', '-4', '-3', '-2', '1', '2', '3', '4', '', '6'].map((line) => `a:${line}`);
    for (let lines = 0; lines <= 12; lines++)
      expect(await read(lines)).toBe(all.slice(Math.max(0, 11 - lines)).join(' '));
    expect(lastLinesOf(file, 3)).toEqual(['4', '', '6']);
  });

  it('counts lines across blocks', async () => {
    const lines = Array.from({ length: 50_000 }, (_, index) => String(index));
    append(`${lines.join('\n')}\n`);
    expect(lastLinesOf(file, 30_000)).toEqual(lines.slice(-30_000));
    rotate(file, 1);
    await compress();
    expect((await read(30_000)).replaceAll('a:', '')).toBe(lines.slice(-30_000).join(' '));
  });

  it('reads a shared file once, and passes over a missing one', async () => {
    append('hi\n');
    fs.symlinkSync(file, join(folder, 'link'));
    const sources = ['a.log', 'link', 'no/such'].map((name) => ({ label: name, file: join(folder, name) }));
    expect(await read(5, sources)).toBe('a.log,link:hi');
    expect(lastLinesOf(sources[2].file, 5)).toEqual([]);
  });
});

describe('following a log', () => {
  const turn = (text: string) => {
    append(text);
    rotate(file, 10);
  };
  const disturbances = {
    rotations: () => ['2\n', '3\n', '4\n'].forEach(turn),
    'rotations that were compressed': () => (['2\n3', '\n', '4\n'].forEach(turn), compress()),
    truncation: () => fs.writeFileSync(file, '2\n3\n4\n'),
    copytruncate() {
      append('2\n3\n');
      fs.copyFileSync(file, `${file}.1`);
      fs.writeFileSync(file, '4\n');
    },
    deletion() {
      append('2\n3\n4\n');
      fs.rmSync(folder, { recursive: true });
      fs.mkdirSync(folder);
    },
  };

  it.each(Object.keys(disturbances))('gives each line once across %s', async (name) => {
    turn('0\n');
    append('1\n');
    const lines = readLogs([{ label: 'a', file }], { lines: 1, follow: true });
    const next = async () => (await lines.next()).value.line;
    expect(await next()).toBe('1');
    await disturbances[name]();
    append('5\n');
    expect([await next(), await next(), await next(), await next()]).toEqual(['2', '3', '4', '5']);
    append('6\n');
    expect(await next()).toBe('6');
    await lines.return(undefined);
  });

  it('waits for a file to appear, and ends when told to', async () => {
    const abort = new AbortController();
    fs.writeFileSync(join(folder, 'b.log'), 'b\n');
    const sources = ['a', 'b'].map((label) => ({ label, file: join(folder, `${label}.log`) }));
    const lines = readLogs(sources, { lines: 1, follow: true, signal: abort.signal });
    expect((await lines.next()).value).toEqual({ label: 'b', line: 'b' });
    turn('first\n');
    expect((await lines.next()).value).toEqual({ label: 'a', line: 'first' });
    const last = lines.next();
    abort.abort();
    expect((await last).done).toBe(true);
  });
});

describe('backups after a crash', () => {
  it('fills the gap of a rotation that was cut short', async () => {
    fs.writeFileSync(`${file}.3`, '1\n');
    fs.writeFileSync(`${file}.1`, '2\n');
    append('3\n');
    rotate(file, 3);
    expect(await read(9)).toBe('a:1 a:2 a:3');
  });

  it.each([compress, () => rotate(file, 3)])('doubles nothing that was left both plain and compressed', async (go) => {
    fs.writeFileSync(`${file}.1`, '1\n');
    fs.writeFileSync(`${file}.1.gz`, gzipSync('1\n'));
    fs.writeFileSync(`${file}.gz.part`, 'half');
    append('2\n');
    expect(await read(9)).toBe('a:1 a:2');
    await go();
    await compress();
    expect(await read(9)).toBe('a:1 a:2');
    expect(fs.readdirSync(folder)).toHaveLength(2);
  });
});
