import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { configFromObject } from '../../lib/config';
import { exportCron } from '../../lib/export/cron';
import { Sandbox } from '../e2e/support/sandbox';
import { pidOf, worker } from '../e2e/support/services';

function crontab(interval: string, args: string[] = []) {
  const { config } = configFromObject({ simplevisor: { interval }, entry: { children: [] } }, '/', {});
  return exportCron({ config, node: 'printf', args, searchPath: '/usr/bin:/bin', variables: [] });
}

/** What cron hands to the shell: a bare `%` ends the command, and Debian's cron halves a pair of backslashes. */
function commandIn(text: string) {
  const [, command] = /^(?:\S+ ){5}((?:\\.|[^%\\])*)/.exec(text.trim().split('\n').at(-1)!)!;
  return command.replace(/\\(.)/g, (pair, character) => ('%\\'.includes(character) ? character : pair));
}

const runBare = (command: string) => execFileSync('env', ['-i', '/bin/sh', '-c', command], { cwd: '/' }).toString();

test.each([
  ['5s', '* * * * *', '1m'],
  ['1m', '* * * * *', undefined],
  ['5m', '*/5 * * * *', undefined],
  ['45m', '*/30 * * * *', '30m'],
  ['1h', '0 * * * *', undefined],
  ['7h', '0 */6 * * *', '6h'],
  ['3d', '0 0 * * *', '1d'],
])('an interval of %s is "%s"', (interval, schedule, instead) => {
  const { text, warnings } = crontab(interval);
  expect(text.split('\n').at(-1)).toBe(`${schedule} PATH=/usr/bin:/bin printf single`);
  expect(text.includes('@reboot')).toBe(schedule !== '* * * * *');
  expect(warnings).toEqual(instead ? [expect.stringContaining(`a cycle takes ${instead}`)] : []);
});

test('any word comes through cron and the shell unchanged', () => {
  const word = fc.string({ unit: fc.constantFrom(...' \'"\\%$`#~*=;aé'), maxLength: 8 });
  fc.assert(
    fc.property(fc.array(word, { maxLength: 8 }), (words) => {
      expect(runBare(commandIn(crontab('1m', ['%s|', ...words]).text))).toBe([...words, 'single', ''].join('|'));
    }),
    { seed: 1, numRuns: 40 },
  );
});

test('what a crontab cannot hold is refused', () => {
  expect(() => crontab('1m', ['a\n* * * * * b'])).toThrow('control character');
  expect(() => crontab('1m', ['a'.repeat(1000)])).toThrow('shorter paths');
});

test('the printed command starts the tree from another folder, with no environment', async () => {
  const box = new Sandbox();
  const folder = `it's 100% "odd" $HOME`;
  box.write(`${folder}/tree.json`, JSON.stringify({ entry: worker('a', { directory: box.folder }) }));
  box.store = box.path('my state/store.json');
  const flags = ['--conf', `${folder}/tree.json`, '--store', 'my state/store.json', '--pidfile', 'us.pid'];
  expect(runBare(commandIn(await box.ok('export', 'cron', ...flags)))).toBe('');
  const { nodes } = JSON.parse(await box.ok('status', 'a', '--json', '--pidfile', 'us.pid'));
  expect(nodes).toMatchObject([{ state: 'running', pid: await pidOf(box, 'a') }]);
});

test('it names the variables that the config needs, set or not, and prints no value', async () => {
  const box = new Sandbox({
    name: 'a',
    command: ['${env.SHELL}', '${env.SHOP_TOKEN}'],
    ready: { tcp: '${env.SHOP_PORT}' },
  });
  box.env.SHOP_TOKEN = 'hunter2';
  const { code, stdout, stderr } = await box.run('export', 'cron');
  expect([code, stdout]).toEqual([0, expect.stringContaining('# the config needs SHOP_PORT, SHOP_TOKEN:')]);
  expect(stdout + stderr).not.toContain('hunter2');
});

test('a variable that gives the schedule must be set', async () => {
  const box = new Sandbox(worker('a'), { interval: '${env.SHOP_EVERY}' });
  expect(await box.run('export', 'cron')).toMatchObject({ code: 2, stderr: expect.stringContaining('SHOP_EVERY') });
  expect(await box.ok('export', 'cron', '--interval', '10m')).toContain('\n*/10 * * * * ');
});

test("a supervisord file's relative paths keep their working folder", async () => {
  const box = new Sandbox();
  box.write('supervisord.conf', '[supervisord]\n[program:a]\ncommand=./a\n');
  expect(await box.ok('export', 'cron')).toContain(`* cd ${box.folder} && PATH=`);
});

test('a placed entry is refused, since nothing would keep its lease', async () => {
  const cluster = { etcd: 'http://127.0.0.1:1', name: 'shop' };
  const box = new Sandbox({ name: 'billing', command: 'sleep 1', placement: 'one' }, { cluster });
  expect(await box.run('export', 'cron')).toMatchObject({ code: 2, stderr: expect.stringContaining('export systemd') });
});
