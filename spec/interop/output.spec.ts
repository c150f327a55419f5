import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { after, HOSTS, sh, useWorld, type World } from '../output/world';
import { until } from '../support/until';
import { listenAsSyslog } from './syslog-listener';

describe.each(HOSTS)('output on the %s host', (host) => {
  let world: World;
  useWorld(host, (made) => (world = made));

  it('reaches syslog line by line, in order', async () => {
    const syslog = listenAsSyslog(world.at('syslog'));
    const owner = await world.owner();
    await owner.start('shop/web', sh('seq 600'), { stdout: 'syslog' });
    await until(() => syslog.received().length === 600);
    expect(await owner.ask('sendSyslog', { tag: 'ours', level: 'critical', message: 'two\nlines' })).toBe(true);
    await until(() => syslog.received().length === 601);
    expect(syslog.received().map((message) => message.replace(/\w{3} [ \d]\d \d\d:\d\d:\d\d /, ''))).toEqual([
      ...Array.from({ length: 600 }, (_, index) => `<30>shop/web: ${index + 1}`),
      '<26>ours: two lines',
    ]);
    syslog.close();
  });

  it('is copied to syslog and to its file, in full', async () => {
    const syslog = listenAsSyslog(world.at('syslog'));
    const owner = await world.owner();
    await owner.start('web', sh('seq 600; echo no >&2'), { stderr: 'none', alsoSyslog: ['stdout'] });
    await until(() => syslog.received().length === 600 && world.read('logs/web.log').endsWith('600\n'));
    expect(
      syslog
        .received()
        .map((message) => `${message.split(' ').at(-1)}\n`)
        .join(''),
    ).toBe(world.read('logs/web.log'));
    syslog.close();
  });

  it('blocks no child on a syslog that never reads', async () => {
    const syslog = listenAsSyslog(world.at('syslog'));
    const owner = await world.owner();
    await owner.run('a', sh('seq 1000000'), { stdout: 'syslog' });
    expect(await owner.ask('lostBytes', 'a')).toBeGreaterThan(0);
    syslog.close();
  });

  it('starts services on a full disk, hands them over, counts the loss and resumes', async () => {
    fs.mkdirSync(world.at('disk'));
    const mount = 'mount -t tmpfs -o size=1m tmpfs disk && echo mounted && exec cat';
    const holder = spawn('unshare', ['--map-root-user', '--mount', ...sh(mount)], { cwd: world.folder });
    await once(holder.stdout, 'data');
    const disk = `/proc/${holder.pid}/root${world.at('disk')}`;
    const inside = () =>
      world.owner({
        wrapper: ['nsenter', '-t', String(holder.pid), '--user', '--preserve-credentials', '--mount', '--wd'],
        pipeDirectory: world.at('disk/pipes'),
        logDirectory: world.at('disk/logs'),
      });
    try {
      const first = await inside();
      const run = await first.start('a', sh(`${after('full')}; seq 100000; : >said; ${after('go')}; echo resumed`));
      expect(() => fs.writeFileSync(`${disk}/filler`, Buffer.alloc(2 << 20))).toThrow(/ENOSPC/);
      await first.run('b', sh('echo why it died'));
      expect(await first.ask('lastLines', 'b', 1)).toEqual(['why it died']);
      await first.close();
      world.touch('full');
      await until(() => fs.existsSync(world.at('said')));

      const second = await inside();
      await second.ask('retire', 'a');
      const kept = fs.statSync(`${disk}/logs/a.log`).size;
      expect(kept + (await second.ask('lostBytes', 'a'))).toBe(588_895);
      fs.rmSync(`${disk}/filler`);
      world.touch('go');
      await run.ended();
      await second.close();
      expect(fs.readFileSync(`${disk}/logs/a.log`, 'utf8').slice(kept)).toBe('resumed\n');
    } finally {
      holder.stdin.end();
      await once(holder, 'exit');
    }
  });
});
