import { chmodSync } from 'node:fs';
import { DEFAULT_OUTPUT } from '../../lib/model/defaults';
import { until } from '../support/until';
import { after, HOSTS, rotating, sh, useWorld, type World } from './world';

const BEGIN = '<!--XSUPERVISOR:BEGIN-->';
const END = '<!--XSUPERVISOR:END-->';

describe.each(HOSTS)('on the %s host', (host) => {
  let world: World;
  useWorld(host, (made) => (world = made));
  const logs = (text: string) => until(() => world.read('logs/web.log') === text);

  it('feeds a stdin that outlives its owner', async () => {
    const first = await world.owner();
    const user = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : undefined;
    chmodSync(world.folder, 0o755);
    await first.start('web', sh('cat /dev/stdin; echo ended'), {}, { stdin: true, owner: user });
    expect(await first.ask('feed', 'web', 'one\n')).toBe('sent');
    await logs('one\n');
    await first.kill();
    const second = await world.owner();
    expect(await second.ask('feed', 'web', 'two\n')).toBe('sent');
    await logs('one\ntwo\n');
    expect(await second.ask('feed', 'other', 'x')).toBe('no_pipe');
  });

  it('bounds what waits, and gives none of it to the next run', async () => {
    const owner = await world.owner();
    const deaf = await owner.start('web', sh(after('go')), {}, { stdin: true });
    expect(await owner.ask('feed', 'web', 'x'.repeat(900_000))).toBe('sent');
    expect(await owner.ask('feed', 'web', 'x'.repeat(900_000))).toBe('full');
    await owner.start('web', ['cat'], {}, { stdin: true });
    const long = `${'y'.repeat(200_000)}\n`;
    await owner.ask('feed', 'web', long);
    await logs(long);
    world.touch('go');
    await deaf.ended();
  });

  it('has no pipe to a service that closed its stdin', async () => {
    const owner = await world.owner();
    await owner.start('web', sh(`exec <&-; echo closed; ${after('never')}`), {}, { stdin: true });
    await logs('closed\n');
    expect(await owner.ask('feed', 'web', 'x')).toBe('no_pipe');
  });

  it('tells what was written, logged and captured', async () => {
    const owner = await world.owner();
    await owner.ask('watch', 'web');
    const script = `printf '\\033[31ma<!--XSUPER'; ${after('go')}; printf 'VISOR:BEGIN-->hi${END}b<'; echo err >&2`;
    await owner.start('web', sh(script), { stderr: 'default', stripAnsi: true, capture: { stdout: 99 } });
    await logs('a');
    world.touch('go');
    await logs('ab<');
    await until(() => world.read('logs/web.log.stderr'));
    expect(await owner.ask('chunks', 'captured', 'stdout')).toEqual(['hi']);
    expect((await owner.ask('chunks', 'logged', 'stdout')).join('')).toBe('ab<');
    expect((await owner.ask('chunks', 'written', 'stdout')).join('')).toBe(`\x1b[31ma${BEGIN}hi${END}b<`);
    expect(await owner.ask('chunks', 'logged', 'stderr')).toEqual(['err\n']);
  });

  it('filters under the keeper too, and hands over what it was keeping back', async () => {
    const owner = await world.owner();
    const script = `printf 'a<'; ${after('go')}; printf '\\033[1mb${BEGIN}hi${END}c'`;
    await owner.start('web', sh(script), { stripAnsi: true, capture: { stdout: 99 } });
    await logs('a');
    await owner.close();
    world.touch('go');
    await logs('a<bc');
  });

  it('rotates stderr by its own rule', async () => {
    const owner = await world.owner();
    const output = { stderr: 'default', stderrRotation: rotating(4).rotation };
    await owner.run('web', sh('printf "one\\ntwo\\n"; printf "one\\ntwo\\n" >&2'), output);
    await owner.close();
    expect(world.pieces('logs/web.log')).toEqual(['one\ntwo\n']);
    expect(world.pieces('logs/web.log.stderr')).toEqual(['one\n', 'two\n']);
  });

  it('logs in full when the copy to syslog fails, and says so once', async () => {
    const owner = await world.owner();
    await owner.start('web', sh(`echo one; ${after('go')}; echo two`), { alsoSyslog: ['stdout'] });
    await logs('one\n');
    world.touch('go');
    await logs('one\ntwo\n');
    expect(await owner.ask('logged')).toEqual([expect.stringContaining('web: its stdout is not reaching syslog')]);
  });

  it('clears a log under its writer', async () => {
    const owner = await world.owner();
    await owner.start('web', sh(`echo one; ${after('go')}; echo two`));
    await logs('one\n');
    await owner.ask('clear', 'web', 'stdout', DEFAULT_OUTPUT);
    world.touch('go');
    await logs('two\n');
  });
});
