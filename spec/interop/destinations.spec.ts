import { stripVTControlCharacters } from 'node:util';
import { after, behind, HOSTS, shell, treeOn } from '../e2e/processes/support';
import { IDLE } from '../e2e/support/services';
import { until } from '../support/until';
import { listenAsSyslog } from './syslog-listener';

const ON_A_TERMINAL = ['sh', '-c', `exec script -qec "exec '$1' '$2' $3" /dev/null`, 'sh'];

describe.each(HOSTS)('on the %s host', (host) => {
  test("on a terminal each line has its service's name, and Ctrl-C stops the tree", async () => {
    const box = treeOn(host, [
      shell('near', String.raw`printf 'one\033[2J\ntwo\n'; ${IDLE}`, { stdout: 'inherit' }),
      shell('filed', `echo three; ${IDLE}`),
    ]);
    const terminal = behind(box, ON_A_TERMINAL, ['start'], 'pipe');
    const said = () => stripVTControlCharacters(terminal.stdout).match(/^\w+ +\| \w+/gm) ?? [];
    await until(() => said().length === 3);
    expect(
      said()
        .map((line) => line.replace(/ +/, ' '))
        .sort(),
    ).toEqual(['filed | three', 'near | one', 'near | two']);
    expect(terminal.stdout).not.toContain('\x1b[2J');
    terminal.child.stdin!.write('\x03');
    expect([(await terminal.done).code, box.read('filed.log')]).toEqual([0, 'three\n']);
  });

  test('syslog gets both streams, also once the supervisor has gone', async () => {
    const script = `echo out; ${after('go')}; echo err >&2; ${IDLE}`;
    const box = treeOn(host, [shell('a', script, { stdout: 'syslog', stderr: 'syslog' })]);
    const syslog = listenAsSyslog((box.env.SIMPLEVISOR_SYSLOG_SOCKET = box.path('syslog')));
    try {
      await box.ok('start', '--daemon');
      await until(() => syslog.received().length === 1);
      await box.ok('stop_supervisor');
      box.write('go', '');
      await until(() => syslog.received().length === 2);
      expect(syslog.received()).toEqual(
        [/^<30>.* root\/a: out$/, /^<27>.* root\/a: err$/].map((text) => expect.stringMatching(text)),
      );
    } finally {
      syslog.close();
    }
  });
});
