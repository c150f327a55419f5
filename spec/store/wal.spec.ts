import { existsSync, mkdirSync, readdirSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { of } from 'rxjs';
import { configFromObject } from '../../lib/config';
import { LiveTree } from '../../lib/runtime/live-tree';
import { StorePersister } from '../../lib/runtime/persistence';
import { readStore } from '../../lib/store/read';
import { storeFiles } from '../../lib/store/store-files';
import { WriteAheadLog } from '../../lib/store/wal';
import { textOf } from '../support/files';
import { command, group, script, specOf, UnrulyHost } from '../support/rig';
import { useFolder } from './support';

const at = useFolder();
const logged = () => textOf(at('store.wal'));

describe('the log', () => {
  let wal: WriteAheadLog;
  beforeEach(() => void (wal = new WriteAheadLog(at('store.wal'))));
  afterEach(() => wal.close());

  /** The store is written, and these lines come while that is under way. */
  function writeStore(...lines: string[]) {
    wal.mark();
    for (const line of lines) wal.append(line);
    wal.trim();
  }

  test("adds nothing to an earlier process's lines, which go once the store has been written", () => {
    writeFileSync(at('store.wal'), 'old\n');
    wal.append('1\n');
    expect(logged()).toBe('old\n');
    writeStore('2\n');
    expect(logged()).toBe('2\n');
  });

  test('has each line at once, for its owner alone', () => {
    writeStore();
    wal.append('1\n');
    wal.append('2\n');
    expect([logged(), statSync(at('store.wal')).mode & 0o777]).toEqual(['1\n2\n', 0o600]);
  });

  test('stays while the store is behind, and is removed when that has caught up', () => {
    writeStore();
    wal.append('1\n');
    writeStore('2\n');
    expect(logged()).toBe('1\n2\n');
    writeStore();
    expect(existsSync(at('store.wal'))).toBe(false);
  });

  test('is trimmed to what the store lacks once it is large', () => {
    writeStore();
    wal.append(`${'x'.repeat(1024 * 1024)}\n`);
    writeStore('2\n');
    wal.append('3\n');
    expect(logged()).toBe('2\n3\n');
  });

  test('writes nothing after a lost line, until the store has been written', () => {
    writeStore();
    mkdirSync(at('store.wal'));
    wal.append('1\n');
    rmSync(at('store.wal'), { recursive: true });
    wal.append('2\n');
    expect(logged()).toBe('');
    writeStore('3\n');
    expect(logged()).toBe('3\n');
  });

  test('is not written through a link', () => {
    writeStore();
    symlinkSync(at('other'), at('store.wal'));
    wal.append('1\n');
    expect(existsSync(at('other'))).toBe(false);
  });
});

describe('the log of a live tree', () => {
  let persister: StorePersister;
  afterEach(() => persister.close(false));

  async function open(entry: object, expandedEnv = {}) {
    const config = { ...configFromObject({ entry }, '/', {}).config, expandedEnv };
    const host = new UnrulyHost();
    const tree = new LiveTree(config.root, new Map(), host);
    const openFiles = (compose: () => string) => storeFiles(at('store'), compose, () => undefined);
    persister = new StorePersister(tree, () => config, { boot: 'virtual', seq: 0, openFiles });
    await persister.begin();
    return { host, tree };
  }

  function read() {
    const result = readStore([at('store')]);
    if (result.is !== 'ours') throw new Error(`it is read as ${result.is}`);
    return result.stored;
  }

  test('tells of a launch before it is made', async () => {
    const { host, tree } = await open(command('a'));
    const seen = [];
    host.onCall = () => seen.push(read().nodes.a);
    tree.cycle();
    expect(seen).toMatchObject([{ state: 'starting', launching: true }]);
  });

  test('gives a reader what the next store will say, and is gone after that write', async () => {
    const { tree } = await open(group('root', {}, command('a'), script('b')));
    const before = textOf(at('store'));
    tree.cycle();
    const replayed = read();
    expect([textOf(at('store')), replayed.nodes['root/a'].state]).toEqual([before, 'running']);
    await persister.flush();
    expect([readdirSync(at('.')), read()]).toEqual([['store'], replayed]);
  });

  test('stays while the store cannot be written', async () => {
    const { tree } = await open(command('a'));
    mkdirSync(at('store.new'));
    tree.cycle();
    await persister.flush();
    expect([logged() !== '', read().nodes.a.state]).toEqual([true, 'running']);
  });

  test('holds no environment value, in a tree or in a reason', async () => {
    const { host, tree } = await open(group('root', {}, command('a')), { TOKEN: 'sesame' });
    host.launch = () => of({ failure: 'no program sesame' });
    tree.reconfigure(specOf(group('root', {}, command('a'), script('b', { stop: 'stop sesame' }))));
    tree.cycle();
    expect(logged()).toContain('"stop":["stop","\\u00000\\u0000"]');
    expect(logged()).toContain('no program ***');
    expect(logged()).not.toContain('sesame');
  });
});
