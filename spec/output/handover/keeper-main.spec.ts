import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { identify, isAlive, signalProcess } from '../../../lib/host/processes/identity';
import { readLogs } from '../../../lib/output';
import { until } from '../../support/until';
import { after, expectSameText, HOSTS, type Owner, rotating, sh, talker, useWorld, type World } from '../world';

const KILLS = 10;

function fdHolderOf({ child }: Owner) {
  const table = execFileSync('ps', ['-A', '-ww', '-o', 'pid=,ppid=,args='], { encoding: 'utf8' });
  const match = new RegExp(`^ *(\\d+) +${child.pid} .*KEEPER_NODE`, 'm').exec(table);
  return match ? identify(Number(match[1])) : undefined;
}

describe.each(HOSTS)('output with no supervisor, on the %s host', (host) => {
  let world: World;
  useWorld(host, (made) => (world = made));

  it.each(['close', 'kill'] as const)('is drained and rotated after a %s, until the child ends', async (end) => {
    const owner = await world.owner();
    await owner.start(
      'a',
      [...sh(`${after('go')}; exec "$@"`), 'sh', ...talker('a')],
      rotating(100_000, Infinity, true),
    );
    await owner[end]();
    world.touch('go');
    await until(() => fs.existsSync(world.at('logs/a.log.5.gz')));
    const keeper = await until(() => world.keeper());
    world.touch('stop');
    await until(() => !isAlive(keeper));
    expectSameText(world.pieces('logs/a.log').join(''), await world.said('a'));
    expect(fs.readdirSync(world.at('pipes'))).toEqual(['tails']);
  });

  it('keeps the last words of a job that ends while nothing reads', async () => {
    const first = await world.owner();
    const run = await first.start('a', sh(`${after('go')}; echo last words`));
    const holder = await until(() => fdHolderOf(first));
    signalProcess(holder, 'STOP');
    await first.kill();
    world.touch('go');
    await run.ended();
    signalProcess(holder, 'CONT');
    await until(() => !isAlive(holder));
    expect(world.read('logs/a.log')).toBe('last words\n');
    expect(await (await world.owner()).ask('lastLines', 'a', 5)).toEqual(['last words']);
  });

  it('ends after the unfinished last lines of jobs that shared a log, and ended before it came', async () => {
    const owner = await world.owner();
    const job = (name: string) =>
      owner.start(name, sh(`${after('go')}; printf end`), { stdout: { file: world.at('both') } });
    const runs = [await job('a'), await job('b')];
    const holder = await until(() => fdHolderOf(owner));
    signalProcess(holder, 'STOP');
    await owner.kill();
    world.touch('go');
    for (const run of runs) await run.ended();
    signalProcess(holder, 'CONT');
    await until(() => !isAlive(holder));
    expect(world.read('both')).toBe('endend');
  });

  it('is kept for as many services as their owner had descriptors for', async () => {
    const owner = await world.owner({ wrapper: [...sh('ulimit -n 128; exec "$@"'), 'sh'] });
    const names = Array.from({ length: 60 }, (_, index) => `s${index}`);
    const output = { stdout: { file: world.at('all') } };
    for (const name of names)
      await owner.start(name, sh(`read -r go; echo ${name}; exec sleep 600`), output, { stdin: true });
    await owner.close();
    await until(() => world.keeper());
    for (const name of fs.readdirSync(world.at('pipes')))
      if (name.endsWith('.stdin')) fs.writeFileSync(world.at(`pipes/${name}`), '\n');
    await until(() => world.read('all').split('\n').length > names.length);
    expect(world.read('all').trim().split('\n').sort()).toEqual(names.sort());
  });

  it('loses nothing over many hand-overs', async () => {
    let owner = await world.owner();
    const run = await owner.start('a', talker('a'), rotating(1_000_000));
    for (let round = 0; round < 6; round++) {
      await owner.close();
      if (round % 2) await until(() => world.keeper());
      owner = await world.owner();
    }
    world.touch('stop');
    await run.ended();
    await owner.close();
    expectSameText(world.pieces('logs/a.log').join(''), await world.said('a'));
  });

  it('replays to a new owner what this run alone said, and sends inherited output to the default log', async () => {
    const first = await world.owner();
    await first.run('a', sh('echo old'), { stdout: 'inherit' });
    await first.start('a', sh(`${after('go')}; echo ready; ${after('more')}; echo more`), { stdout: 'inherit' });
    await first.kill();
    world.touch('go');
    expect(await until(() => world.read('logs/a.log'))).toBe('ready\n');
    const second = await world.owner();
    second.readStdout();
    await second.ask('listen', 'a', true);
    world.touch('more');
    expect(await until(() => second.output)).toBe('more\n');
    expect(await second.ask('heard', 'a')).toBe('ready\nmore\n');
  });

  it('gives no time to what waited in a pipe after the keeper was killed', async () => {
    const first = await world.owner();
    await first.start('a', sh(`${after('go')}; echo unread; touch said; ${after('more')}; echo more`));
    await first.close();
    const keeper = await until(() => world.keeper());
    signalProcess(keeper, 'KILL');
    await until(() => !isAlive(keeper));
    world.touch('go');
    await until(() => fs.existsSync(world.at('said')));
    await world.owner();
    world.touch('more');
    await until(() => world.read('logs/a.log').includes('more'));
    const query = { lines: 9, follow: false, timesDirectory: world.at('times') };
    const times: unknown[] = [];
    for await (const { time } of readLogs([{ label: 'a', file: world.at('logs/a.log') }], query)) times.push(time);
    expect(times).toEqual([undefined, expect.any(Number)]);
  });

  it('tells the next owner what the keeper lost', async () => {
    world.touch('logs');
    const first = await world.owner();
    await first.start('a', sh(`${after('go')}; echo gone`));
    await first.close();
    const keeper = await until(() => world.keeper());
    world.touch('go');
    await until(() => !isAlive(keeper));
    const second = await world.owner();
    expect(await second.ask('lostBytes', 'a')).toBe(5);
    expect(await second.ask('logged')).toEqual(['warning: a: 5 bytes of output were lost earlier']);
  });

  it('has room to count a silent service’s losses, should the disk fill', async () => {
    await (await world.owner()).start('a', sh(after('go')));
    expect(fs.readdirSync(world.at('pipes/tails'))).toHaveLength(1);
  });

  it('leaves no process when nothing runs', async () => {
    const owner = await world.owner();
    await owner.run('a', sh('echo done'));
    const holder = await until(() => fdHolderOf(owner));
    await owner.close();
    await until(() => !isAlive(holder));
    expect(fs.readdirSync(world.at('pipes'))).toEqual(['tails']);
  });

  it('replaces an fd holder that was killed', async () => {
    const owner = await world.owner();
    await owner.start('a', sh(after('go')));
    const killed = await until(() => fdHolderOf(owner));
    signalProcess(killed, 'KILL');
    const holder = await until(() => !isAlive(killed) && fdHolderOf(owner));
    await owner.kill();
    expect(await until(() => world.keeper())).toEqual(holder);
  });

  it('holds nothing of its owner’s, and sits out a terminal’s signals', async () => {
    const owner = await world.owner({ env: { SIMPLEVISOR_MARK: 'x' } });
    await owner.start('a', sh(`${after('go')}; echo still here; ${after('stop')}`));
    const stdoutEnded = once(owner.child.stdout!.resume(), 'close');
    await owner.close();
    await stdoutEnded;
    const keeper = await until(() => world.keeper());
    for (const signal of ['HUP', 'INT', 'USR1', 'USR2']) signalProcess(keeper, signal);
    world.touch('go');
    await until(() => world.read('logs/a.log'));
    expect(isAlive(keeper)).toBe(true);
    if (process.platform === 'linux') {
      const proc = `/proc/${keeper.pid}`;
      expect(fs.readlinkSync(`${proc}/cwd`)).toBe('/');
      expect(fs.readFileSync(`${proc}/environ`, 'utf8')).not.toMatch(/(^|\0)SIMPLEVISOR_/);
    }
  });

  it('ends when its folder is gone', async () => {
    const owner = await world.owner();
    await owner.start('a', sh(after('go')));
    await owner.close();
    const keeper = await until(() => world.keeper());
    // In one step, since the keeper may still be writing there.
    fs.renameSync(world.at('pipes'), world.at('gone'));
    await until(() => !isAlive(keeper));
    expect(world.started.every(isAlive)).toBe(true);
  });

  it('survives kill -9 of owners and keeps every line in order, once', async () => {
    let owner = await world.owner();
    const shared = { stdout: { file: world.at('shared') }, ...rotating(500_000, Infinity, true) };
    const runs = [
      await owner.start('a', talker('a'), rotating(200_000)),
      await owner.start('b', talker('b', 1000), shared),
      await owner.start('c', talker('c', 1000), shared),
    ];
    for (let round = 0; round < KILLS; round++) {
      const before = await owner.ask('lastLines', 'a', 1);
      await until(async () => (await owner.ask('lastLines', 'a', 1))[0] !== before[0]);
      await owner.kill();
      if (round % 3 === 0) await until(() => world.keeper());
      owner = await world.owner();
    }
    world.touch('stop');
    for (const run of runs) await run.ended();
    await owner.close();

    const [a, both] = [world.pieces('logs/a.log').join(''), world.pieces('shared').join('')];
    if (host === 'linux') {
      expectSameText(a, await world.said('a'));
      expectSameText(both.replace(/^c .*\n/gm, ''), await world.said('b'));
      expectSameText(both.replace(/^b .*\n/gm, ''), await world.said('c'));
    } else {
      // It may lose what it had read and not yet written, but doubles nothing.
      const lines = a.split('\n');
      expect(new Set(lines).size).toBe(lines.length);
      expect((await world.said('a')).length - a.length).toBeLessThanOrEqual(KILLS * 64 * 1024);
    }
  });
});

const describeOnLinux = process.platform === 'linux' ? describe : describe.skip;

describeOnLinux.each([0, 4, 8])('a write that was cut short after %i of 8 bytes', (written) => {
  let world: World;
  useWorld('linux', (made) => (world = made));

  it('is finished by the next owner', async () => {
    const first = await world.owner();
    await first.start('a', sh(`echo same; ${after('go')}`));
    await until(() => world.read('logs/a.log'));
    await first.ask('retire', 'a');
    const position = { version: 1, file: world.at('logs/a.log'), offset: 5 };
    fs.writeFileSync(world.at('pipes/stage.json'), `${JSON.stringify(position)}\n`);
    fs.writeFileSync(world.at('pipes/stage.fifo'), 'one\ntwo\n');
    fs.appendFileSync(position.file, 'one\ntwo\n'.slice(0, written));
    await first.kill();
    await (await world.owner()).close();
    await until(() => world.keeper());
    expect(world.read('logs/a.log')).toBe('same\none\ntwo\n');
  });
});
