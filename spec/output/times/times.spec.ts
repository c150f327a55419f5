import * as fs from 'node:fs';
import { at, type Logs, show, useLogs } from './support';

let logs: Logs;
useLogs((made) => (logs = made));

const append = (text: string) => (file: string) => fs.appendFileSync(file, text);

describe('the time of a line', () => {
  it('is when its first byte was written, and the file has only what the service wrote', async () => {
    logs.write(1, 'a\nb');
    logs.write(5, 'c\r\nd\n');
    logs.write(5.05, 'e');
    expect(await logs.read()).toBe('a@1 bc@1 d@5 e@5.05');
    expect(fs.readFileSync(logs.at('a.log'), 'utf8')).toBe('a\nbc\r\nd\ne');
    expect(fs.readdirSync(logs.folder).sort()).toEqual(['a.log', 'times']);
  });

  it('is right to half a second in a log that is never quiet, whose index then grows slowly', async () => {
    for (let tick = 0; tick < 3000; tick++) logs.write(tick / 50, `${tick / 50}\n`);
    const errors = (await logs.read()).split(' ').map((line) =>
      line
        .split('@')
        .map(Number)
        .reduce((a, b) => a - b),
    );
    expect([errors.length, Math.min(...errors), Math.max(...errors) < 0.5]).toEqual([3000, 0, true]);
    expect(fs.statSync(logs.index).size).toBeLessThan(28 * 260);
  });

  it('is not shared with the next run', async () => {
    logs.write(1, 'last\n');
    logs.writer().times!.endSpan();
    logs.write(1.002, 'first\n');
    expect(await logs.read()).toBe('last@1 first@1.002');
  });

  it.each([false, true])('outlasts rotation, though every file has the same bytes (gzip: %s)', async (gzip) => {
    const seconds = Array.from({ length: 11 }, (_, index) => index * 10 + 1);
    // Each write ends one file and begins the next.
    logs.write(0, 'ok\n');
    for (const second of seconds) logs.write(second, 'ok\nok\n', 'a.log', { maxSize: 6, backups: 20 });
    if (gzip) await logs.compress();
    expect(await logs.read()).toBe(['ok@0', ...seconds.map((second) => `ok@${second} ok@${second}`)].join(' '));
  });

  it('outlasts many rotations in one instant', async () => {
    logs.write(1, 'a\nb\nc\nd\ne\n', 'a.log', { maxSize: 2 });
    await logs.compress();
    expect(await logs.read()).toBe('a@1 b@1 c@1 d@1 e@1');
  });

  it('outlasts a writer that is killed before it has saved', async () => {
    logs.write(1, 'a\n');
    logs.write(1.005, 'b\n');
    logs.kill();
    logs.wait(50);
    expect(await logs.read()).toBe('a@1 b@1');
    logs.write(60, 'c\n');
    expect(await logs.read()).toBe('a@1 b@1 c@60');
  });

  it('is given to lines as they come', async () => {
    logs.write(1, 'a\n');
    const lines = logs.lines({ follow: true });
    const next = async () => show((await lines.next()).value);
    expect(await next()).toBe('a@1');
    logs.write(1.005, 'b\n');
    logs.write(2, 'c\nd\n', 'a.log', { maxSize: 6 });
    await logs.compress();
    expect([await next(), await next(), await next()]).toEqual(['b@1', 'c@2', 'd@2']);
    logs.write(3, 'e\n');
    fs.rmSync(logs.at('a.log.1.gz'));
    logs.copyTruncate(4);
    logs.write(5, 'f\n');
    expect([await next(), await next()]).toEqual(['e@3', 'f@5']);
    await lines.return(undefined);
  });

  it('comes from the line itself with `logs.timestamps`, unless the index knows better', async () => {
    const stamp = (second: number) => new Date(at(second)).toISOString();
    logs.write(50, `${stamp(7)} own\n`);
    logs.write(60, `${stamp(60.001)} ours\n`);
    const read = async () => (await logs.read({}, ['a.log'], { hasTimestamps: true })).replace(/\S+Z /g, '');
    expect(await read()).toBe('own@50 ours@60.001');
    fs.rmSync(logs.index);
    expect(await read()).toMatch(/ ours@60.001$/);
  });
});

describe('a line that its run left unfinished', () => {
  const endRun = () => logs.writer().times!.endLineAt(fs.statSync(logs.at('a.log')).size);

  it.each([false, true])('does not lend its time to the next run (gzip: %s)', async (gzip) => {
    logs.write(1, 'a\nb');
    logs.write(2, 'c');
    endRun();
    logs.write(10, 'd');
    logs.kill();
    endRun();
    logs.write(20, 'e\nf\n', 'a.log', { maxSize: gzip ? 7 : 99 });
    await logs.compress();
    expect(await logs.read()).toBe('a@1 bc@1 d@10 e@20 f@20');
    for (const second of [1.5, 5]) expect(await logs.read({ since: at(second) })).toBe('d@10 e@20 f@20');
    expect(await logs.read({ since: at(15) })).toBe('e@20 f@20');
    expect(await logs.read({ until: at(15), lines: 2 })).toBe('bc@1 d@10');
  });

  it('is over for one who follows, and had read it already', async () => {
    logs.write(1, 'a\nb');
    const lines = logs.lines({ follow: true });
    const next = async () => show((await lines.next()).value);
    expect(await next()).toBe('a@1');
    endRun();
    logs.write(10, 'c\n');
    expect([await next(), await next()]).toEqual(['b@1', 'c@10']);
    await lines.return(undefined);
  });

  it('is over though it has no time', async () => {
    logs.indexes.catchUp(() => logs.write(1, 'a'));
    endRun();
    logs.write(10, 'b\n');
    expect(await logs.read()).toBe('a@? b@10');
  });
});

describe('a line has no time, and never a wrong one,', () => {
  beforeEach(() => {
    logs.write(1, 'a\n');
    logs.write(2, 'b\n');
  });

  it.each<[string, () => void]>([
    ['lost', () => fs.rmSync(logs.timesDirectory, { recursive: true })],
    ['emptied', () => fs.truncateSync(logs.index)],
    [
      'of a later version',
      () => fs.writeFileSync(logs.index, fs.readFileSync(logs.index, 'latin1').replace(':1,', ':2,'), 'latin1'),
    ],
  ])('when the index is %s', async (_, lose) => {
    lose();
    logs.wait(9);
    expect(await logs.read()).toBe('a@? b@?');
    logs.write(10, 'c\n');
    expect(await logs.read()).toBe('a@? b@? c@10');
  });

  it('whichever byte of the index is damaged', async () => {
    const whole = fs.readFileSync(logs.index);
    logs.wait(100);
    for (let offset = 0; offset < whole.length; offset++) {
      fs.writeFileSync(
        logs.index,
        whole.map((byte, place) => (place === offset ? byte ^ 0x10 : byte)),
      );
      expect(await logs.read()).toMatch(/^a@[1?] b@[2?]$/);
    }
  });

  it('when another program has appended it', async () => {
    logs.meddle(10, append('x\n'));
    expect(await logs.read()).toBe('a@1 b@2 x@?');
    logs.write(20, 'c\n');
    expect(await logs.read()).toBe('a@1 b@2 x@? c@20');
  });

  it.each(['x\n', 'x\ny\n', 'x\ny\nz\n', 'b\n'])('when the file has been cut and given %j', async (text) => {
    const untimed = text.replaceAll('\n', '@? ');
    logs.meddle(10, (file) => fs.writeFileSync(file, text));
    expect(await logs.read()).toBe(untimed.trim());
    logs.write(20, 'c\n');
    expect(await logs.read()).toBe(`${untimed}c@20`);
  });

  it('when the file has been replaced, even by the same bytes', async () => {
    fs.writeFileSync(logs.at('new'), 'a\nb\n');
    logs.meddle(10, (file) => fs.renameSync(logs.at('new'), file));
    expect(await logs.read()).toBe('a@? b@?');
  });

  it.each([false, true])('after copytruncate, while the copy keeps its times (new writer: %s)', async (isNew) => {
    logs.copyTruncate(10);
    expect(await logs.read()).toBe('a@1 b@2');
    if (isNew) logs.kill();
    logs.write(20, 'a\n');
    logs.write(21, 'b\nc\n');
    logs.meddle(30, append('x\n'));
    await logs.compress();
    expect(await logs.read()).toBe('a@1 b@2 a@20 b@21 c@21 x@?');
  });

  it('when it is from before there was an index', async () => {
    logs.meddle(3, append('a\nb\n'), 'old.log.1');
    logs.meddle(4, append('a\nb\n'), 'old.log');
    expect(await logs.read({}, ['old.log'])).toBe('a@? b@? a@? b@?');
    logs.write(10, 'a\n', 'old.log');
    expect(await logs.read({}, ['old.log'])).toBe('a@? b@? a@? b@? a@10');
  });

  it('when it has waited in a pipe that nobody read', async () => {
    logs.wait(10);
    logs.indexes.catchUp(() => logs.write(10, 'x\n'));
    logs.write(10.001, 'c\n');
    expect(await logs.read()).toBe('a@1 b@2 x@? c@10.001');
  });

  it('when the clock has been set back to before it', async () => {
    logs.write(100, 'c\n');
    jest.setSystemTime(at(50));
    expect(await logs.read()).toBe('a@1 b@2 c@?');
    logs.write(50, 'd\n');
    logs.write(200, 'e\n');
    expect(await logs.read()).toBe('a@1 b@2 c@? d@50 e@200');
    expect(await logs.read({ since: at(60) })).toBe('e@200');
  });

  it('when the clock was not set, which costs no other line its time', async () => {
    jest.setSystemTime(5000);
    logs.write(undefined, 'x\n');
    jest.setSystemTime(at(3600));
    logs.write(3600, 'c\n');
    expect(await logs.read()).toBe('a@1 b@2 x@? c@3600');
  });

  it('when the index cannot be written, which is said once', async () => {
    fs.rmSync(logs.timesDirectory, { recursive: true });
    fs.writeFileSync(logs.timesDirectory, '');
    logs.write(3, 'c\n');
    logs.write(4, 'd\n');
    fs.rmSync(logs.timesDirectory);
    logs.write(9, 'e\n');
    expect(await logs.read()).toBe('a@? b@? c@? d@4 e@9');
    expect(logs.warnings).toEqual([expect.stringContaining('will have no time')]);
  });
});

it('gives a write that failed no say in the time of the next', async () => {
  logs.write(1, 'a\n');
  logs.wait(2);
  const fail = () => {
    throw new Error('no space');
  };
  const rotation = { maxSize: 100, backups: 1, compress: false };
  expect(() =>
    logs.writer().times!.record(fs.statSync(logs.at('a.log')), Buffer.from('b\n'), rotation, fail),
  ).toThrow();
  logs.write(9, 'b\n');
  expect(await logs.read()).toBe('a@1 b@9');
});

describe('the index', () => {
  it('needs a timer only after a burst, and then only once', () => {
    logs.write(1, 'a\n');
    expect(jest.getTimerCount()).toBe(0);
    logs.write(1.001, 'b\n');
    logs.write(1.002, 'c\n');
    expect(jest.getTimerCount()).toBe(1);
    logs.wait(2);
    expect(jest.getTimerCount()).toBe(0);
  });

  it('is bounded, and forgets the oldest times first', async () => {
    for (let second = 1; second <= 9500; second++) logs.write(second, 'x\n', 'a.log', { maxSize: 20_000, backups: 0 });
    expect(fs.statSync(logs.index).size).toBeLessThanOrEqual(256 * 1024);
    const lines = (await logs.read()).split(' ');
    expect([lines[0], lines[4999], lines[9499]]).toEqual(['x@?', 'x@5000', 'x@9500']);
  });

  it('is private, and goes after its log and the backups have gone', () => {
    for (const name of ['a.log', 'b.log']) logs.write(1, 'a\n', name);
    expect([logs.timesDirectory, logs.index].map((name) => fs.statSync(name).mode & 0o777)).toEqual([0o700, 0o600]);
    fs.renameSync(logs.at('a.log'), logs.at('a.log.1'));
    fs.rmSync(logs.at('b.log'));
    logs.kill();
    logs.writer('c.log');
    expect(fs.readdirSync(logs.timesDirectory)).toHaveLength(1);
    expect(fs.readFileSync(logs.index, 'utf8')).toContain('a.log');
  });

  it('keeps the format of version 1', () => {
    logs.write(1, 'a\n');
    const bytes = fs.readFileSync(logs.index);
    const span = bytes.subarray(-28);
    expect(JSON.parse(bytes.subarray(0, -28).toString())).toEqual({ version: 1, log: logs.at('a.log') });
    expect([span.readUInt32LE(0), span.readUIntLE(8, 6), span.readUIntLE(14, 6), span.readUInt32LE(20)]).toEqual([
      1,
      at(1) * 4 + 1,
      0,
      2,
    ]);
  });
});
