import { Readable } from 'node:stream';
import { inWholeCharacters } from '../../../lib/supervisord/rpc/logs/whole-characters';

const regroup = (blocks: Buffer[], isCut = false): Promise<Buffer[]> =>
  Readable.from(inWholeCharacters(Readable.from(blocks), isCut)).toArray();

test('characters that arrive byte by byte leave whole', async () => {
  const blocks = await regroup([...Buffer.from('aé日😀b')].map((byte) => Buffer.of(byte)));
  expect(blocks.map(String)).toEqual(['a', 'é', '日', '😀', 'b']);
});

test('a tail that begins within a character skips the rest of it', async () => {
  expect((await regroup([Buffer.from('😀日').subarray(1)], true)).map(String)).toEqual(['日']);
});

test('bytes that are not UTF-8 all arrive', async () => {
  const blocks = [Buffer.of(0x80, 0xe9), Buffer.of(0x41, 0xff), Buffer.of(0x80, 0x80, 0x80, 0x80, 0xe9)];
  expect(Buffer.concat(await regroup(blocks))).toEqual(Buffer.concat(blocks));
});
