import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { configFromObject } from '../../lib/config';
import { DEFAULT_OUTPUT } from '../../lib/model/defaults';
import { changesInPlace, routesOf } from '../../lib/output/route';
import { LogFileRegistry } from '../../lib/output/sinks/log-file-registry';
import { Logfile } from '../../lib/runtime/logging/logfile';
import { textOf } from '../support/files';

let folder: string;
let files: LogFileRegistry;
const sinks: { close?(): void }[] = [];
const at = (name: string) => join(folder, name);
const read = (...names: string[]) => names.map((name) => textOf(at(name)));
const modeOf = (name: string) => fs.statSync(at(name)).mode & 0o777;
const prune = (name: string) => fs.rmSync(at(name), { recursive: true });

function point(target: string) {
  fs.symlinkSync(target, at('next'));
  fs.renameSync(at('next'), at('current'));
}

/** `write` returns what the sink asked to be offered again. */
function open(name: string, rotation = {}) {
  const sink = files.sinkFor(
    at(name),
    { path: 'a', stream: 'stdout', rotation: { ...DEFAULT_OUTPUT.rotation, ...rotation } },
    'a.pipe',
  );
  sinks.push(sink);
  const write = (text: string, overdue = false): string => {
    const bytes = Buffer.from(text);
    const claim = (count: number) => bytes.subarray(0, count);
    const taken = text && sink.write({ bytes, overdue, isLastTry: false, endsOutput: false, claim });
    return taken ? write(text.slice(taken), overdue) : text;
  };
  return { sink, write };
}

beforeEach(() => {
  folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'log-files-')));
  files = new LogFileRegistry(() => folder);
  for (const release of ['1', '2']) fs.mkdirSync(at(release));
  point('1');
});
afterEach(() => {
  for (const sink of sinks.splice(0)) sink.close?.();
  fs.rmSync(folder, { recursive: true });
});

describe.each([
  ['a service’s log', (name: string) => open(name).write],
  ['our own log', (name: string) => Logfile.prototype.append.bind(new Logfile(at(name)))],
])('%s under a link', (_, writerOf) => {
  it('goes where the link points now, and does not bring the old release back', () => {
    const write = writerOf('current/logs/a.log');
    write('one\n');
    point('2');
    write('two\n');
    expect(read('1/logs/a.log')).toEqual(['one\n']);
    prune('1');
    write('three\n');
    expect([...read('2/logs/a.log'), fs.existsSync(at('1'))]).toEqual(['two\nthree\n', false]);
  });

  it('stays where it was while the link is missing, and leaves its place free', () => {
    const write = writerOf('current/logs/a.log');
    write('one\n');
    fs.rmSync(at('current'));
    write('two\n');
    fs.symlinkSync('2', at('current'));
    write('three\n');
    expect(read('1/logs/a.log', '2/logs/a.log')).toEqual(['one\ntwo\n', 'three\n']);
  });
});

describe('a service’s log under a link', () => {
  it('waits for a release that was deleted before the link was repointed, and then says why it cannot', () => {
    const { write } = open('current/a.log');
    prune('1');
    expect(write('one\n')).toBe('one\n');
    expect(() => write('one\n', true)).toThrow('a link in its path leads nowhere');
    point('2');
    write('one\n');
    expect([...read('2/a.log'), fs.existsSync(at('1'))]).toEqual(['one\n', false]);
  });

  it('ends a line where it began, unless the run has ended', () => {
    const { write, sink } = open('current/a.log');
    write('o');
    point('2');
    write('ne\ntwo\ncut');
    sink.endRun!();
    point('1');
    write('three\n');
    expect(read('1/a.log', '2/a.log')).toEqual(['one\nthree\n', 'two\ncut']);
  });

  it('shares a writer only with those who name the present target', () => {
    const [linked, old, present] = ['current/a.log', '1/a.log', '2/a.log'].map((name) => open(name));
    point('2');
    linked.write('one\n');
    expect([linked, old, present].map(({ sink }) => sink.wantsLines())).toEqual([true, false, true]);
  });

  it('is taken by a pipe in use that has the same file under its real name', () => {
    const outputTo = (name: string) => ({ ...DEFAULT_OUTPUT, stdout: { file: at(name) } });
    const [route] = routesOf('a', outputTo('1/a.log'), folder);
    const changesFor = (name: string) => changesInPlace(route, outputTo(name), folder)?.target;
    expect(['current/a.log', '1/a.log', '2/a.log'].map(changesFor)).toEqual([
      { kind: 'file', file: at('current/a.log') },
      undefined,
      undefined,
    ]);
  });
});

describe('logs.mode', () => {
  const rotationFor = (mode: unknown) => {
    const { root } = configFromObject({ entry: { name: 'a', command: 'x', logs: { mode } } }, '/', {}).config;
    return (root.children?.[0] ?? root).program.output.rotation;
  };

  it('holds for the log, its backups and their gzips, whatever the umask', async () => {
    open('a.log', { ...rotationFor('666'), maxSize: 4, compress: 'delayed' }).write('one\ntwo\nsix\n');
    await files.compressing;
    expect(['a.log', 'a.log.1', 'a.log.2.gz'].map(modeOf)).toEqual([0o666, 0o666, 0o666]);
  });

  it('leaves a file that exists as it is', () => {
    fs.writeFileSync(at('a.log'), '', { mode: 0o600 });
    open('a.log', rotationFor('644')).write('one\n');
    expect(modeOf('a.log')).toBe(0o600);
  });

  it('is what both allow in a shared file', () => {
    const [{ write }] = ['660', '644'].map((mode) => open('a.log', rotationFor(mode)));
    prune('a.log');
    write('one\n');
    expect(modeOf('a.log')).toBe(0o640);
  });

  it.each(['444', '999', 'all', 644])('refuses %j', (mode) => {
    expect(() => rotationFor(mode)).toThrow("such as '644'");
  });
});
