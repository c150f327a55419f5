import { spawn } from 'node:child_process';
import { Invocation, Sandbox } from '../e2e/support/sandbox';
import { scripted, setStatus, SILENT } from '../e2e/support/services';
import { until } from '../support/until';

// Node has no unix datagrams.
const LISTENER = `
  $| = 1;
  my $socket = IO::Socket::UNIX->new(Type => SOCK_DGRAM, Local => shift) or die $!;
  print "listening\\n";
  print "$_\\n" while defined $socket->recv($_, 8192);`;

test('our own log reaches syslog under its name, with facility and severity, before we exit', async () => {
  const box = new Sandbox();
  box.configure({ name: 'root', children: [scripted(box, 'a')] }, { log: 'syslog', logname: 'shop' });
  box.env.SIMPLEVISOR_SYSLOG_SOCKET = box.path('syslog');
  const syslog = new Invocation(spawn('perl', ['-MIO::Socket::UNIX', '-e', LISTENER, box.path('syslog')]));
  box.track(syslog.child.pid!);
  await until(() => syslog.stdout);

  await box.ok('single');
  setStatus(box, 'a', 3);
  expect(await box.run('single')).toEqual(SILENT);
  await until(() => syslog.stdout.includes('steps in'));
  expect(syslog.stdout).toMatch(/^listening\n<28>\w{3} [ \d]\d [\d:]{8} shop: root\/a was found stopped\n<28>.*\n$/);
});
