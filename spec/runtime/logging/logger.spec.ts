import { Logger } from '../../../lib/runtime/logging/logger';
import { Sandbox } from '../../e2e/support/sandbox';

const mockWinston = { loads: 0, isMissing: false };
jest.mock('winston', () => {
  mockWinston.loads++;
  if (mockWinston.isMissing) throw new Error('too many open files');
  return jest.requireActual('winston');
});

beforeEach(() => {
  jest.resetModules();
  Object.assign(mockWinston, { loads: 0, isMissing: false });
});

function open(settings = {}) {
  const box = new Sandbox();
  const usual = { log: 'file', logfile: box.path('log'), logname: 'us', loglevel: 'warning', format: 'json' };
  const logger = new Logger({ ...usual, colour: false, ...settings });
  const written = () => logger.flush().then(() => box.lines('log').map((line) => JSON.parse(line).message));
  return { log: logger.log, written, logger, box };
}

test('winston is loaded only for a line that is written', async () => {
  const [quiet, none] = [open(), open({ log: 'null' })];
  quiet.log('info', 'below the level');
  none.log('critical', 'for no log');
  expect([await quiet.written(), await none.written(), mockWinston.loads]).toEqual([[], [], 0]);
  quiet.log('warning', 'one');
  expect([await quiet.written(), mockWinston.loads]).toEqual([['one'], 1]);
});

test.each([false, true])('a burst is written whole, in order and as it is (winston missing: %s)', async (isMissing) => {
  mockWinston.isMissing = isMissing;
  const { log, written } = open({ loglevel: 'debug' });
  const messages = Array.from({ length: 200 }, (_, index) => `%s ${index}`);
  messages.forEach((message, index) => log(index % 2 ? 'debug' : 'critical', message));
  expect(await written()).toEqual(messages);
});

test.each([false, true])('each format has one exact form (winston missing: %s)', async (isMissing) => {
  mockWinston.isMissing = isMissing;
  const { logger, box } = open();
  logger.log('error', 'a "b"\n');
  logger.settings = { ...logger.settings, format: 'text', colour: true, loglevel: 'info' };
  logger.log('info', 'a "b"\n');
  await logger.flush();
  expect(box.lines('log')).toEqual([
    expect.stringMatching(/^\{"time":"[\d-]+T[\d:.]+Z","name":"us","level":"error","message":"a \\"b\\"\\n"\}$/),
    expect.stringMatching(/^[\d-]{10} [\d:]{8} us info: a "b"\\x0a$/),
  ]);
});
