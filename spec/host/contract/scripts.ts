import { existsSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { firstValueFrom } from 'rxjs';
import { isAlive, signalProcess } from '../../../lib/host';
import type { ProcessId } from '../../../lib/model/host';
import { until } from '../../support/until';
import { detach, world } from '../world';

const AWAIT_GO = 'until [ -e go ]; do sleep 0.02; done';
const result = (...args: Parameters<typeof world.script>) => firstValueFrom(world.script(...args));
const bytesKept = () =>
  readdirSync(world.file('run')).reduce((sum, name) => sum + statSync(world.file(`run/${name}`)).size, 0);
const matching = async (source: string) =>
  (await firstValueFrom(world.host.match({ source, flags: 'g' }))) as ProcessId[];

export function scripts() {
  describe.each(['query', 'action'] as const)('a script run as a %s', (purpose) => {
    it('gives its code and the end of its output', async () => {
      process.env[world.marker] = 'inherited';
      const command = `cat; echo out; echo err >&2; env | grep -c =inherited; exit 3`;
      expect(await result(command, { purpose })).toEqual({ code: 3, output: 'out\nerr\n0\n' });
      const { output } = await result('yes | head -n 2000000; echo last', { purpose });
      expect(output).toMatch(/^[y\n]{1000,5000}last\n$/);
      expect(bytesKept()).toBeLessThan(1e6);
    });

    it('says why it has no code', async () => {
      expect(await result('kill -9 $$', { purpose })).toEqual({ failure: 'killed by SIGKILL', output: '' });
      expect((await result('', { purpose, argv: ['/no/script'] })).failure).toMatch(
        /^cannot run \/no\/script: no such/,
      );
      expect((await result('sleep 600', { purpose, timeout: 50 })).failure).toBe('timed out after 0.05s');
    });

    it('is killed with its group when nobody waits for it', async () => {
      const waiting = world.script('sleep 600 & echo $! > pids; wait', { purpose }).subscribe();
      const [child] = await world.announced();
      waiting.unsubscribe();
      expect(await until(() => !isAlive(child))).toBe(true);
    });

    it('ends though its daemon holds its stdout, and the daemon can print for ever', async () => {
      const daemon = `(${AWAIT_GO}; yes | head -n 1000000 && touch printed) & echo $! > pids; echo started`;
      expect(await result(daemon, { purpose })).toEqual({ code: 0, output: 'started\n' });
      await world.announced();
      world.succeed();
      writeFileSync(world.file('go'), '');
      await until(() => existsSync(world.file('printed')));
      await result('true');
      expect(bytesKept()).toBeLessThan(1e6);
    });
  });

  describe('scripts', () => {
    it('that time out as queries lose their children in other sessions too', async () => {
      const child = 'child_process.spawn("sleep", ["600"], {detached: true})';
      const argv = [process.execPath, '-e', `fs.writeFileSync("pids", ${child}.pid + "\\n")`];
      // On a busy machine the time may run out before the child is there.
      for (let timeout = 500; !world.read('pids'); timeout *= 2) await result('', { argv, timeout });
      const [left] = await world.announced();
      expect(await until(() => !left || !isAlive(left))).toBe(true);
    });

    it('run sixteen queries at once, and hung ones give way', async () => {
      const began = performance.now();
      for (let count = 0; count < 16; count++) world.script('exec sleep 600').subscribe();
      expect(await result('echo late', { timeout: 900 * 60 })).toEqual({ code: 0, output: 'late\n' });
      expect(performance.now() - began).toBeGreaterThanOrEqual(1000);
    });

    it('of one service keep their output apart', async () => {
      const numbers = Array.from({ length: 40 }, (_, index) => `${index}\n`);
      const results = await Promise.all(numbers.map((number) => result(`echo ${number}`)));
      expect(results.map(({ output }) => output)).toEqual(numbers);
    });

    it('that another supervisor began are waited for', async () => {
      await firstValueFrom(world.host.awaitAction('mail'));
      world.script(`echo $$ > pids; ${AWAIT_GO}`, { purpose: 'action', timeout: Infinity }).subscribe();
      const [action] = await world.announced();
      const over = firstValueFrom(world.newHost().awaitAction('mail')).then(() => isAlive(action));
      await result('true');
      writeFileSync(world.file('go'), '');
      expect(await over).toBe(false);
    });

    it('that a dead supervisor began are killed at their timeout', async () => {
      const supervisor = world.supervisor('act');
      await supervisor.ended;
      const [action] = await world.announced();
      await firstValueFrom(world.host.awaitAction('mail'));
      expect(await until(() => !action || !isAlive(action))).toBe(true);
    });
  });

  describe('a pattern', () => {
    it('matches whole command lines of living processes', async () => {
      const { process } = world.stranger(['/bin/sh', '-c', 'read line', world.treeId, 'two'], { stdio: 'pipe' });
      const twin = world.stranger(['/bin/sh', '-c', 'read line', world.treeId, 'two'], { stdio: 'pipe' }).process;
      expect(new Set(await matching(`^/bin/sh -c read line ${world.treeId} two$`))).toEqual(new Set([process, twin]));
      signalProcess(twin, 'KILL');
      await until(() => !isAlive(twin));
      expect(await matching(world.treeId)).toEqual([process]);
    });

    it('never matches us or our ancestors', async () => {
      const pids = (await matching('')).map(({ pid }) => pid);
      expect(pids.filter((pid) => [1, process.pid, process.ppid].includes(pid))).toEqual([]);
    });

    it('matches what a script has detached, but no script, wrapper or keeper', async () => {
      const idle = `echo $$ >> pids; ${AWAIT_GO}; : ${world.treeId}`;
      world.succeed({ outlived: true });
      const run = await world.launch(`sleep 600; : ${world.treeId}`);
      world.stranger(['/bin/sh', '-c', 'read line', world.treeId], { stdio: 'pipe', env: { KEEPER_SETTINGS: '{}' } });
      const daemon = detach(`sleep 600 & echo $$ > daemon; wait; : ${world.treeId}`);
      world.script(`${daemon}; sh -c '${idle}'; :`, { purpose: 'action' }).subscribe();
      const [[detached]] = [await world.announced(1, 'daemon'), await world.announced()];
      // A shell's fork shows the shell's command line until it execs.
      await until(async () => (await matching(world.treeId)).length <= 2);
      expect(new Set(await matching(world.treeId))).toEqual(new Set([run.process, detached]));
    });
  });
}
