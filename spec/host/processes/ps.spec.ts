import { parseListing } from '../../../lib/host/processes/ps';

// In the form that the manual of macOS's ps describes.
const LISTING = `
    0     0     0    0   9000 Rs   Mon Mar  4 09:00:00 2024     kernel_task
    1     0     1    0  12000 Ss   Mon Mar  4 09:00:00 2024     /sbin/launchd
  500     1   500  501   2048 Ss   Thu Mar 14 10:20:30 2024     /bin/sh -c MARK=argument run
  501   500   501  501   1024 S    Thu Mar 14 10:20:31 2024     /usr/bin/job
  502     1   500   -2   1024 SN   Thu Mar 14 10:20:31 2024     orphan
  503   500   503  501   1024 Ss   Thu Mar 14 10:20:31 2024     daemon
  504   500   500  501      0 Z    Thu Mar 14 10:20:31 2024     (sleep)
`.split('\n');

const entries = parseListing(
  LISTING,
  (pid) => (pid === 500 ? '/bin/sh -c MARK=argument run A=b MARK=real' : undefined),
  (pid) => ({ 500: '1563:04.50', 501: '1-02:03:04', 502: '-' })[pid],
);

it('reads a row', () => {
  const start = String(Date.UTC(2024, 2, 14, 10, 20, 30) / 1000);
  expect(entries[2]).toMatchObject({ pid: 500, parent: 1, group: 500, name: 'sh', start });
  expect([entries[2].commandLine(), entries[2].residentBytes()]).toEqual(['/bin/sh -c MARK=argument run', 2 ** 21]);
  expect(entries.filter(({ zombie, kernel }) => zombie || kernel).map(({ pid }) => pid)).toEqual([0, 504]);
});

it('reads the real user, also one that is printed with a sign', () => {
  expect(entries.slice(1, 5).map((entry) => entry.starterUid())).toEqual([0, 501, 501, 2 ** 32 - 2]);
});

it('reads the processor time in the forms of macOS and of Linux', () => {
  expect(entries.slice(2, 6).map((entry) => entry.cpuSeconds())).toEqual([93_784.5, 93_784, 0, 0]);
});

it('takes no argument for a variable', () => {
  expect([entries[2].variable('MARK'), entries[3].variable('MARK')]).toEqual(['real', undefined]);
});

it('infers sessions', () => {
  expect(entries.slice(2).map(({ session }) => session)).toEqual([500, 500, 500, 503, 500]);
});

it('reads a row whose arguments hold one of Unicode’s line ends', () => {
  const row = '  7 1 7 0 8 Ss Thu Mar 14 10:20:31 2024 echo a\u2028b';
  const unknown = () => undefined;
  expect(parseListing([row], unknown, unknown).map((entry) => entry.commandLine())).toEqual(['echo a\u2028b']);
});
