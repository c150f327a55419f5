import { existsSync } from 'node:fs';
import { attempt } from '../../util/attempt';
import { codeOf } from '../../util/errors';
import { LinkedName } from '../linked-name';
import { MAX_LINE_BYTES, NEWLINE, type Sink, type WriteRequest } from './sink';

/** Writes to whichever file a name's links lead to at each write. `open` gets real names, and must make no folder. */
export function linkedSink(name: string, open: (file: string) => Sink): Sink {
  const linked = new LinkedName(name);
  let current: { readonly file: string; readonly sink: Sink } | undefined;
  /** How much has been written of a line that is not finished. */
  let begunBytes = 0;

  const moveTo = (file: string): Sink => {
    if (current?.file === file) return current.sink;
    current?.sink.close?.();
    begunBytes = 0;
    return (current = { file, sink: open(file) }).sink;
  };

  const write = (sink: Sink, request: WriteRequest): number => {
    const taken = sink.write(request);
    const lineStart = request.bytes.subarray(0, taken).lastIndexOf(NEWLINE) + 1;
    begunBytes = lineStart > 0 ? taken - lineStart : begunBytes + taken;
    return taken;
  };

  const writeWhereLinked = (request: WriteRequest): number => {
    const file = linked.resolve();
    const isMidLine = begunBytes > 0 && begunBytes < MAX_LINE_BYTES;
    if (!current || current.file === file || !isMidLine || !existsSync(current.file)) {
      return write(moveTo(file), request);
    }
    // A line ends in the file where it began.
    const { bytes } = request;
    return write(current.sink, { ...request, bytes: bytes.subarray(0, bytes.indexOf(NEWLINE) + 1 || MAX_LINE_BYTES) });
  };

  // If this fails, the first write tries again, and reports what it loses.
  attempt(() => moveTo(linked.resolve()));
  return {
    name,
    wantsLines: () => current?.sink.wantsLines() ?? false,
    write(request) {
      try {
        return writeWhereLinked(request);
      } catch (error) {
        // A deploy may be about to point the link at a folder that exists.
        if (codeOf(error) === 'ENOENT' && !request.overdue) return 0;
        throw error;
      }
    },
    endRun() {
      begunBytes = 0;
      current?.sink.endRun?.();
    },
    close: () => current?.sink.close?.(),
  };
}
