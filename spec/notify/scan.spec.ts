import { Sandbox } from '../e2e/support/sandbox';
import { until } from '../support/until';
import { receiver } from './servers';

/** It runs each file `do-N` as it appears, and says so in `done`. */
const PUPPET = `echo $$ >> pids; while :; do for f in do-*; do [ -e $f ] && mv $f it && . ./it && echo $f >> done; done; sleep 0.05; done`;
const web = (keys) => ({ name: 'web', command: ['/bin/sh', '-c', PUPPET], ...keys });

async function perform(box, script) {
  const name = `do-${box.lines('done').length}`;
  box.replace(name, script);
  await until(() => box.lines('done').includes(name));
}

const itemsOf = (hook) => hook.messages().flatMap(({ items }) => items);

describe('scanning', () => {
  it('tells merged and discarded streams apart, and counts a flood', async () => {
    const hook = await receiver();
    const scan = [{ match: 'oops', stream: 'stderr' }];
    const box = new Sandbox(web({ stdout: 'none', scan }), { notify: { webhook: hook.webhook } });
    box.begin(['start']);
    await perform(box, `echo oops; awk 'BEGIN { print "before"; for (i = 0; i < 1000; i++) print "OOPS" i }' >&2`);
    await until(() => hook.posts.length > 0);
    expect(itemsOf(hook)).toMatchObject([
      { summary: 'web wrote "oops" to stderr', count: 1000, output: ['before', 'OOPS0', 'OOPS1', 'OOPS2', 'OOPS3'] },
    ]);
  });

  it('keeps a keyword from the environment out of the subject', async () => {
    const hook = await receiver();
    const box = new Sandbox(web({ scan: ['${env.CANARY}'] }), { notify: { webhook: hook.webhook } });
    box.env.CANARY = 'hunter2';
    box.begin(['start']);
    await perform(box, 'echo hunter2');
    await until(() => hook.posts.length > 0);
    expect(hook.messages()[0].subject).toMatch(/ web wrote "\*{3}"$/);
  });

  it('takes new rules without a restart, and restarts once for a match', async () => {
    const box = new Sandbox(web({}));
    const daemon = box.begin(['start']);
    const pid = await box.runningPid('web');
    box.configure(web({ scan: [{ match: 'out of memory', restart: true }] }));
    await box.ok('reload');
    expect(await box.runningPid('web')).toBe(pid);
    box.replace('do-it', 'echo Out Of Memory');
    await box.runningPid('web', pid);
    await until(() => daemon.stdout.includes('web wrote "out of memory" in 1 line'));
    expect(await box.ok('why')).toMatch(/restarted .* because web wrote "out of memory"\n.*\n {4}Out Of Memory/);
    expect(box.lines('pids')).toHaveLength(2);
  });

  it('goes on between runs of single, and across them in the middle of a character', async () => {
    const hook = await receiver();
    const scan = ['échec', { match: 'wedged', restart: true, when: 'never' }];
    const box = new Sandbox(web({ scan, notify: { on: 'scan' } }), { notify: { webhook: hook.webhook } });
    await box.ok('single');
    await perform(box, `printf 'one\\nun \\303'`);
    await box.ok('single');
    // More than a pipe holds, so that the keeper must have read the keywords.
    await perform(box, `printf '\\211CHEC\\nwedged\\n'; awk 'BEGIN { for (i = 0; i < 300000; i++) print "filler" }'`);
    expect(await box.ok('single')).toContain('web wrote "wedged"');
    expect(itemsOf(hook)).toMatchObject([{ count: 1, output: ['one', 'un ÉCHEC', 'wedged', 'filler', 'filler'] }]);
    expect(await box.ok('single')).toBe('');
    await until(() => box.lines('pids').length === 2);
    expect(hook.posts).toHaveLength(1);
  });
});
