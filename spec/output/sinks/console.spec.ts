import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { Socket } from 'node:net';
import { until } from '../../support/until';
import { after, expectSameText, HOSTS, sh, useWorld, type World } from '../world';

const inherit = { stdout: 'inherit' };
const count = (last: number) => `awk 'BEGIN { for (i = 1; i <= ${last}; i++) print i }'`;

describe.each(HOSTS)('the console on the %s host', (host) => {
  let world: World;
  useWorld(host, (made) => (world = made));

  async function shown(console, script, output: object = inherit) {
    const stdout = fs.openSync(world.at('stdout'), 'w');
    const owner = await world.owner({ console, stdout });
    fs.closeSync(stdout);
    await owner.run('shop/web', sh(script), output);
    await owner.close();
    return world.read('stdout');
  }

  it('passes raw bytes on unchanged', async () => {
    expect(await shown({}, `printf 'a\\033[31m\\377\\r\\nb'`)).toBe('a\x1b[31m\xff\r\nb');
  });

  it('names each line and strips its control characters', async () => {
    const text = await shown({ format: 'named' }, `printf '\\033[2Ja\\tb\\r\\nc\\rd\\033\\n\\nend'`);
    expect(Buffer.from(text, 'latin1').toString()).toBe('web | a\tb\nweb | c\ufffdd\ufffd\nweb | \nweb | end\n');
  });

  it('writes JSON lines of bounded length', async () => {
    const text = await shown({ format: 'json' }, `echo '"hi"'; awk 'BEGIN { while (i++ < 100000) printf "x" }'`);
    const [first, ...rest] = text
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(first).toEqual({ time: expect.stringMatching(/Z$/), path: 'shop/web', stream: 'stdout', message: '"hi"' });
    expect(rest.map(({ message }) => message).join('')).toHaveLength(100000);
    expect(rest.every(({ message }) => message.length <= 32768)).toBe(true);
  });

  it('echoes what goes to a file', async () => {
    expect(await shown({ format: 'named', echo: true }, `printf o; sleep 0.05; printf 'ne\\ntwo'`, {})).toBe(
      'web | one\nweb | two\n',
    );
    expect(world.read('logs/shop/web.log')).toBe('one\ntwo');
  });

  it('takes a link to /dev/stdout for raw output', async () => {
    fs.symlinkSync('/dev/stdout', world.at('link'));
    expect(await shown({ format: 'named' }, 'echo hi', { stdout: { file: world.at('link') } })).toBe('hi\n');
  });

  it('loses nothing of a burst to a reader that keeps reading', async () => {
    const owner = await world.owner();
    owner.readStdout();
    await owner.run('a', sh(count(500_000)), inherit);
    await owner.close();
    await until(() => owner.output.endsWith('\n500000\n'));
    expectSameText(owner.output, Array.from({ length: 500_000 }, (_, index) => `${index + 1}\n`).join(''));
  });

  it.each(['socket', 'pipe'])('blocks nothing on a stalled %s, counts the loss and resumes', async (kind) => {
    execFileSync('mkfifo', [world.at('fifo')]);
    const fifo = fs.openSync(world.at('fifo'), 'r+');
    const owner = await world.owner({ stdout: kind === 'pipe' ? fifo : 'pipe', console: { echo: true } });
    await owner.start('a', sh(`${count(1_000_000)}; : >done; ${after('go')}; echo again`), inherit);
    await until(() => fs.existsSync(world.at('done')));
    await owner.run('b', sh(count(100_000)));
    await owner.ask('retire', 'a');
    await owner.ask('retire', 'b');
    await owner.ask('writeToConsole', 'stdout', 'ours\n');
    await owner.ask('flushConsole');
    expect(world.read('logs/b.log')).toHaveLength(588_895);
    if (process.platform === 'linux') {
      const flags = /flags:\s+(\d+)/.exec(fs.readFileSync(`/proc/${owner.child.pid}/fdinfo/1`, 'utf8'))![1];
      expect(parseInt(flags, 8) & fs.constants.O_NONBLOCK).toBe(0);
    }

    const reader = new Socket({ fd: fifo, writable: false }).on('data', (bytes) => (owner.output += bytes));
    owner.readStdout();
    await until(() => owner.output.endsWith('ours\n'));
    world.touch('go');
    await until(() => owner.output.endsWith('again\n'));
    reader.destroy();
    expect(owner.output.length + (await owner.ask('lostBytes', 'a'))).toBe(6_888_896 + 'ours\nagain\n'.length);
    expect(await owner.ask('logged')).toEqual([expect.stringMatching(/being lost/), expect.stringMatching(/resumed/)]);
  });

  it('counts output for a syslog that is absent', async () => {
    const owner = await world.owner();
    expect(await owner.ask('sendSyslog', { tag: 'a', level: 'info', message: 'hi' })).toBe(false);
    await owner.run('a', sh('echo hi'), { stdout: 'syslog' });
    await owner.ask('retire', 'a');
    expect(await owner.ask('lostBytes', 'a')).toBe(3);
  });
});
