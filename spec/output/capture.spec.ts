import { randomBytes } from 'node:crypto';
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { freeDescriptors } from '../../lib/host/descriptors';
import { attempt } from '../../lib/util/attempt';
import { readLogs } from '../../lib/output';
import { MAX_OPEN_LOGS } from '../../lib/output/sinks/log-file-registry';
import { fallbackFolderFor } from '../../lib/output/pipes/fifo-files';
import { until } from '../support/until';
import { after, expectSameText, HOSTS, rotating, sh, talker, useWorld, type World } from './world';

describe.each(HOSTS)('capture on the %s host', (host) => {
  let world: World;
  useWorld(host, (made) => (world = made));

  it('makes nothing until a pipe is wanted', async () => {
    await (await world.owner()).close();
    expect(fs.readdirSync(world.folder)).toEqual([]);
  });

  it('carries any bytes unchanged, and both streams in their order', async () => {
    fs.writeFileSync(world.at('noise'), randomBytes(3_000_000));
    const owner = await world.owner();
    await owner.run('app/a', sh('echo 1; echo 2 >&2; echo 3 >/dev/stdout; cat noise'));
    await owner.close();
    expectSameText(world.read('logs/app/a.log'), `1\n2\n3\n${world.read('noise')}`);
  });

  it('lets a child of another user open /dev/stdout', async () => {
    const root = process.getuid!() === 0;
    const user = { uid: root ? 65534 : process.getuid!(), gid: root ? 65534 : process.getgid!() };
    fs.chmodSync(world.folder, 0o755);
    const owner = await world.owner();
    await owner.run('a', sh('id -u >/dev/stdout'), {}, { owner: user });
    expect(await owner.ask('lastLines', 'a', 5)).toEqual([String(user.uid)]);
  });

  it('keeps the streams apart when asked to', async () => {
    const owner = await world.owner();
    await owner.run('a', sh('echo out; echo err >&2'), { stderr: { file: world.at('err') } });
    await owner.close();
    expect([world.read('logs/a.log'), world.read('err')]).toEqual(['out\n', 'err\n']);
  });

  it.each(['default', 'none', 'syslog', 'inherit'])('gives this run’s text and last lines with %s', async (stdout) => {
    const owner = await world.owner();
    await owner.run('a', sh('echo old'), { stdout });
    await owner.run('a', sh(`printf 'one\\ncaf\\303'; sleep 0.05; printf '\\251'`), { stdout }, { tap: true });
    expect(await owner.ask('lastLines', 'a', 5)).toEqual(['one', 'café']);
    expect(await owner.ask('heard', 'a')).toBe('one\ncafé');
  });

  it('forgets what an earlier owner kept for a service once nothing writes to its pipes, but not its log', async () => {
    const first = await world.owner();
    const options = { stdin: true, ready: 'hi', runId: '1' };
    await first.start('kept', sh('exec sleep 600'));
    const gone = await first.start('gone', sh(`echo hi; ${after('go')}; echo bye`), {}, options);
    await first.close();
    const owner = await world.owner();
    const files = () => fs.readdirSync(world.at('pipes'), { recursive: true, encoding: 'utf8' });
    const count = () =>
      [/\.pipe\.json$/, /\.stdin$/, /^tails\//].map((kind) => files().filter((name) => kind.test(name)).length);
    await owner.ask('forgetAllBut', ['kept']);
    expect(count()).toEqual([2, 1, 3]);
    world.touch('go');
    await gone.ended();
    await owner.ask('forgetAllBut', ['kept']);
    expect(count()).toEqual([1, 0, 1]);
    expect([world.read('logs/gone.log'), await owner.ask('lastLines', 'gone', 5)]).toEqual(['hi\nbye\n', []]);
  });

  describe('a ready line', () => {
    const FLOOD = 'seq 50000; echo done > said; exec sleep 600';
    const start = (owner, script, runId = '1', ready = '^up$') =>
      owner.start('a', sh(script), { stdout: 'none' }, { ready, runId });

    it('is noted by the keeper with no log, though its start was read by an owner that was killed', async () => {
      const first = await world.owner();
      await start(first, `printf u; ${after('go')}; echo p; ${FLOOD}`);
      await until(async () => (await first.ask('lastLines', 'a', 1))[0] === 'u');
      await first.kill();
      world.touch('go');
      await until(() => world.read('said'));
      const second = await world.owner();
      const answers = [];
      for (const source of ['^up$', 'never', '^up$']) answers.push(await second.ask('awaitLine', 'a', '1', source));
      expect(answers).toEqual([true, false, true]);
      // This is how a run looks that a release with no notes has launched since.
      expect(await second.ask('awaitLine', 'a', '2', '^up$')).toBe(false);
    });

    it('is found by a new pattern, in what is still held and by the keeper', async () => {
      const first = await world.owner();
      await start(first, `echo early; ${after('go')}; echo late; ${FLOOD}`);
      await until(async () => (await first.ask('lastLines', 'a', 1))[0]);
      expect(await first.ask('awaitLine', 'a', '1', 'early')).toBe(true);
      expect(await first.ask('awaitLine', 'a', '1', 'late')).toBe(false);
      await first.close();
      world.touch('go');
      await until(() => world.read('said'));
      expect(await (await world.owner()).ask('awaitLine', 'a', '1', 'late')).toBe(true);
    });

    it('does not count when an earlier run, or its leftover, wrote it', async () => {
      const owner = await world.owner();
      await start(owner, `echo up; ${after('go')}; echo up; ${FLOOD}`);
      await until(() => owner.ask('awaitLine', 'a', '1', '^up$'));
      await start(owner, `${after('now')}; echo up; exec sleep 600`, '2');
      world.touch('go');
      await until(() => world.read('said'));
      expect(await owner.ask('awaitLine', 'a', '2', 'up')).toBe(false);
      world.touch('now');
      await until(async () => (await owner.ask('matched')).includes('up'));
    });
  });

  it('gives the last lines of a long run', async () => {
    const owner = await world.owner();
    await owner.run('a', sh(`awk 'BEGIN { for (i = 1; i <= 50000; i++) print i }'`));
    const lines = await owner.ask('lastLines', 'a', 50000);
    expect(lines.length).toBeGreaterThan(10000);
    expect(lines).toEqual(lines.map((_, index) => String(50001 - lines.length + index)));
  });

  it('logs a leftover’s output without taking it for the new run’s', async () => {
    const owner = await world.owner();
    await owner.run('a', sh(`(${after('go')}; echo leftover) &`));
    await owner.ask('retire', 'a');
    await owner.run('a', sh('echo new'));
    world.touch('go');
    await until(() => world.read('logs/a.log').includes('leftover'));
    expect(await owner.ask('lastLines', 'a', 5)).toEqual(['new']);
  });

  it('uses one pipe for any number of restarts', async () => {
    const owner = await world.owner();
    for (let run = 0; run < 12; run++) await owner.run('a', sh('echo run'));
    expect(fs.readdirSync(world.at('pipes')).filter((name) => name.endsWith('.pipe.json'))).toHaveLength(1);
    await owner.close();
    expect(world.read('logs/a.log')).toBe('run\n'.repeat(12));
  });

  it.each([false, true])('rotates between lines and loses nothing (compress: %s)', async (compress) => {
    const owner = await world.owner();
    const run = await owner.start('a', talker('a'), rotating(100_000, Infinity, compress));
    await until(() => fs.readdirSync(world.at('logs')).length > 8);
    world.touch('stop');
    await run.ended();
    await owner.close();
    const pieces = world.pieces('logs/a.log');
    expectSameText(pieces.join(''), await world.said('a'));
    expect(pieces.filter((piece) => !piece.endsWith('\n') || piece.length > 100_100)).toEqual([]);
    const backup = compress ? /^a\.log\.\d+\.gz$/ : /^a\.log\.\d+$/;
    expect(fs.readdirSync(world.at('logs')).filter((name) => !backup.test(name))).toEqual(['a.log']);
  });

  it.each([
    [0, ['5\n']],
    [2, ['3\n', '4\n', '5\n']],
  ])('keeps %i backups', async (backups, pieces) => {
    const owner = await world.owner();
    await owner.run('a', sh(`printf '%s\\n' 1 2 3 4 5`), rotating(2, backups));
    await owner.close();
    expect(world.pieces('logs/a.log')).toEqual(pieces);
  });

  it('can be followed line by line while it rotates and compresses', async () => {
    const owner = await world.owner();
    await owner.start('a', talker('a'), rotating(30_000, Infinity, true));
    const numbers: number[] = [];
    const sources = [{ label: 'a', file: world.at('logs/a.log') }];
    for await (const { line } of readLogs(sources, { lines: Infinity, follow: true })) {
      if (numbers.push(Number(line.split(' ')[1])) === 20_000) break;
    }
    expect(numbers.findIndex((number, index) => number !== index + 1)).toBe(-1);
  });

  it('rotates output that has no lines', async () => {
    const owner = await world.owner();
    await owner.run('a', sh('dd if=/dev/zero bs=1000 count=10 2>/dev/null'), rotating(1000));
    await owner.close();
    expect(world.pieces('logs/a.log').map(({ length }) => length)).toEqual([2000, 2000, 2000, 2000, 2000]);
  });

  it('tears no line of services that share a file under different names', async () => {
    fs.symlinkSync('shared', world.at('link'));
    const owner = await world.owner();
    const start = (name, file) => owner.start(name, talker(name, 1000), { stdout: { file }, ...rotating(300_000) });
    const runs = [await start('a', world.at('link')), await start('b', world.at('shared'))];
    await until(() => fs.existsSync(world.at('shared.5')) && /^b /m.test(world.read('shared.1')));
    world.touch('stop');
    for (const run of runs) await run.ended();
    await owner.close();
    const text = world.pieces('shared').join('');
    expectSameText(text.replace(/^b .*\n/gm, ''), await world.said('a'));
    expectSameText(text.replace(/^a .*\n/gm, ''), await world.said('b'));
    expect(fs.readlinkSync(world.at('link'))).toBe('shared');
  });

  it('names a child’s pipes as the system does, though their folder is reached through a link', async () => {
    fs.mkdirSync(world.at('real'));
    fs.symlinkSync('real', world.at('pipes'));
    const owner = await world.owner();
    await owner.start('a', ['/bin/sleep', '300'], { stderr: 'none' });
    const { pid, fifos } = await owner.ask('latest');
    expect(fifos.map(dirname)).toEqual([world.at('real'), world.at('real')]);
    if (process.platform === 'linux')
      expect(fifos).toEqual([1, 2].map((at) => fs.readlinkSync(`/proc/${pid}/fd/${at}`)));
  });

  it('makes the pipes that it is told to expect in one batch, where it can count its descriptors', async () => {
    const owner = await world.owner();
    await owner.ask('expect', 40);
    await owner.run('a', ['/bin/echo']);
    const made = fs.readdirSync(world.at('pipes')).filter((name) => name.endsWith('.pipe'));
    expect(made).toHaveLength(freeDescriptors() === undefined ? 8 : 40);
  });

  it('keeps few logs open, and still writes to each, and to a named pipe that was idle meanwhile', async () => {
    execFileSync('mkfifo', [world.at('fifo')]);
    const reader = fs.openSync(world.at('fifo'), fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    const owner = await world.owner();
    await owner.start('piped', sh(`${after('go')}; echo late`), { stdout: { file: world.at('fifo') } });
    const early = await owner.start('early', sh(`${after('go')}; echo late`));
    const names = Array.from({ length: MAX_OPEN_LOGS + 10 }, (_, index) => `s${index}`);
    for (const name of names) await owner.start(name, ['/bin/echo', name]);
    await until(() => names.every((name) => world.read(`logs/${name}.log`) === `${name}\n`));
    // With no writer it would read as ended.
    expect(() => fs.readFileSync(reader)).toThrow('EAGAIN');
    if (process.platform === 'linux') {
      const folder = `/proc/${owner.child.pid}/fd`;
      const open = fs
        .readdirSync(folder)
        .map((descriptor) => attempt(() => fs.readlinkSync(`${folder}/${descriptor}`)));
      expect(open.filter((name) => name?.startsWith(world.at('logs/')))).toHaveLength(MAX_OPEN_LOGS);
    }

    world.touch('go');
    await early.ended();
    await until(() => world.read('logs/early.log') === 'late\n');
    await until(() => attempt(() => fs.readSync(reader, Buffer.alloc(10))) === 'late\n'.length);
    fs.closeSync(reader);
  });

  it('writes to a named pipe through a link, and rotates neither', async () => {
    execFileSync('mkfifo', [world.at('fifo')]);
    fs.symlinkSync('fifo', world.at('link'));
    const reader = fs.openSync(world.at('fifo'), fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    const owner = await world.owner();
    await owner.run('a', sh('echo one; echo two'), { stdout: { file: world.at('link') }, ...rotating(2) });
    await owner.close();
    expect(fs.readFileSync(reader, 'utf8')).toBe('one\ntwo\n');
    fs.closeSync(reader);
    expect(fs.readdirSync(world.folder).sort()).toEqual(['fifo', 'link', 'pipes']);
  });

  it('overwrites nothing that someone else appends', async () => {
    const owner = await world.owner();
    const run = await owner.start('a', talker('a'));
    await until(() => world.read('logs/a.log'));
    for (let count = 0; count < 5000; count++) fs.appendFileSync(world.at('logs/a.log'), '#');
    world.touch('stop');
    await run.ended();
    await owner.close();
    expect(world.read('logs/a.log').split('#')).toHaveLength(5001);
    expectSameText(world.read('logs/a.log').replaceAll('#', ''), await world.said('a'));
  });

  it.each([
    ['truncated', () => fs.truncateSync(world.at('logs/a.log'))],
    ['moved', () => fs.renameSync(world.at('logs/a.log'), world.at('old'))],
    ['deleted with its folder', () => fs.rmSync(world.at('logs'), { recursive: true })],
  ])('goes on at the start of a file that was %s', async (_, disturb) => {
    const owner = await world.owner();
    await owner.start('a', sh(`echo one; ${after('go')}; echo two`));
    await until(() => world.read('logs/a.log'));
    disturb();
    world.touch('go');
    expect(await until(() => world.read('logs/a.log'))).toBe('two\n');
  });

  it('follows a changed link when told to reopen', async () => {
    fs.symlinkSync('monday', world.at('link'));
    const owner = await world.owner();
    await owner.start('a', sh(`echo one; ${after('go')}; echo two`), { stdout: { file: world.at('link') } });
    await until(() => world.read('monday'));
    fs.rmSync(world.at('link'));
    fs.symlinkSync('tuesday', world.at('link'));
    await owner.ask('reopen');
    world.touch('go');
    expect(await until(() => world.read('tuesday'))).toBe('two\n');
  });

  it('counts and reports what it cannot write, once, and resumes', async () => {
    world.touch('logs');
    const owner = await world.owner();
    await owner.start('a', sh(`echo one; ${after('more')}; echo two; ${after('go')}; echo three`));
    await until(async () => (await owner.ask('lostBytes', 'a')) === 4);
    world.touch('more');
    await until(async () => (await owner.ask('lostBytes', 'a')) === 8);
    fs.rmSync(world.at('logs'));
    world.touch('go');
    expect(await until(() => world.read('logs/a.log'))).toBe('three\n');
    expect(await owner.ask('logged')).toEqual([
      expect.stringMatching(/^error: a: output is being lost: cannot write to .*a\.log: /),
      'warning: a: 8 bytes of output were lost before logging resumed',
    ]);
  });

  it('makes its folder anew when that is deleted', async () => {
    const owner = await world.owner();
    await owner.run('a', sh('echo one'));
    await until(() => world.read('logs/a.log'));
    fs.rmSync(world.at('pipes'), { recursive: true });
    await owner.run('a', sh('echo two'));
    expect(await owner.ask('lastLines', 'a', 5)).toEqual(['two']);
    expect(await owner.ask('logged')).toEqual([]);
  });

  it('keeps its pipes elsewhere when their folder cannot be made, and finds them again', async () => {
    world.touch('pipes');
    const first = await world.owner();
    const run = await first.start('a', sh(`echo one; ${after('go')}; echo two`));
    await until(async () => (await first.ask('lastLines', 'a', 5)).length > 0);
    await first.close();
    const second = await world.owner();
    world.touch('go');
    await run.ended();
    await second.close();
    expect(world.read('logs/a.log')).toBe('one\ntwo\n');
    expect(fs.existsSync(fallbackFolderFor(world.at('pipes')))).toBe(false);
  });
});
