import { messageOf } from '../../util/errors';
import { attempt } from '../../util/attempt';
import { batchOf, formOf, lineEnd, type LineSource, render } from './line-form';
import { MAX_LINE_BYTES, NEWLINE, NO_BYTES, type Sink, type WriteRequest } from './sink';

// A reader shows that it is alive by taking a whole batch, so a batch is small.
const BATCH_BYTES = 4096;

/** Formats lines for the console, a named pipe or a device. Those cannot be read back, so memory must do. */
export function formattedStream(sink: Sink, source: LineSource): Sink {
  let isMidLine = false;
  /** What is left of the rendering of the first `count` waiting bytes. */
  let [rest, count] = [NO_BYTES, 0];

  const send = (request: Omit<WriteRequest, 'bytes' | 'claim'>, bytes: Buffer): number =>
    sink.write({ ...request, bytes, claim: (length) => bytes.subarray(0, length) });

  return {
    ...sink,
    wantsLines: () => source.rotation.json ?? sink.wantsLines(),
    write(request) {
      if (rest.length === 0) {
        const limit = Math.min(Math.max(BATCH_BYTES, lineEnd(request.bytes)), MAX_LINE_BYTES);
        const { bytes, endsOutput } = batchOf(request, limit, source.rotation);
        [rest, count] = [render(bytes, formOf(source, Date.now(), isMidLine, endsOutput)), bytes.length];
      }
      try {
        while (rest.length > 0) {
          const taken = send({ ...request, endsOutput: false }, rest);
          if (taken === 0) return 0;
          isMidLine = rest[taken - 1] !== NEWLINE;
          rest = rest.subarray(taken);
        }
        return count;
      } catch (error) {
        rest = NO_BYTES;
        // A `ShortWrite` would count rendered bytes.
        throw new Error(messageOf(error));
      }
    },
    endRun() {
      if (isMidLine) attempt(() => send({ overdue: true, isLastTry: true, endsOutput: true }, Buffer.of(NEWLINE)));
      isMidLine = false;
      sink.endRun?.();
    },
  };
}
