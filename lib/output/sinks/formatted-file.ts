import { attempt } from '../../util/attempt';
import { formattedStream } from './formatted-stream';
import { batchOf, bytesBehind, formOf, lineEnd, type LineSource, render } from './line-form';
import type { LogUser, SharedLog } from './shared-log';
import { MAX_LINE_BYTES, NEWLINE, NO_BYTES, ShortWrite, type Sink, type WriteRequest } from './sink';

const BATCH_BYTES = 64 * 1024;

/**
 * Formats one pipe's lines for a log, in place of its `plain` sink. Whether a line has begun is read from the file, and
 * whose it is from the log's note, so the next reader of the pipe goes on just where we stopped.
 */
export function formattedFile(plain: Sink, log: SharedLog, user: LogUser, source: LineSource, fifo: string): Sink {
  const stream = formattedStream(plain, source);
  /** This serves for a file that cannot be read. */
  let leftUnfinished = false;
  const hasLastLine = (): boolean => log.note.read().unfinishedBy === fifo;

  /** A line that rotation is about to cut is ended, so that each file holds only whole lines with a stamp each. */
  const canContinue = (size: number): boolean => {
    const { maxSize } = log.rotation;
    const overrun = Math.min(maxSize, MAX_LINE_BYTES);
    return hasLastLine() && !(size >= maxSize + overrun && log.endsMidLine(size, overrun));
  };

  const noteIfUnfinished = (rendered: Buffer): void => {
    if (rendered.length > 0) leftUnfinished = rendered.at(-1) !== NEWLINE;
    if (leftUnfinished && !hasLastLine()) log.note.update({ unfinishedBy: fifo });
  };

  const writeToFile = (request: WriteRequest, continues: boolean): number => {
    const now = Date.now();
    const { bytes, endsOutput } = batchOf(request, BATCH_BYTES, source.rotation);
    const offered = render(bytes, formOf(source, now, continues, endsOutput));
    let [taken, rendered] = [NO_BYTES, NO_BYTES];
    // The log says how much it has room for, in rendered bytes. The pipe is asked for the lines behind those.
    const claim: WriteRequest['claim'] = (room, position) => {
      const count = room === offered.length ? bytes.length : bytesBehind(offered.subarray(0, room), bytes);
      const form = formOf(source, now, continues && position.offset > 0, endsOutput);
      const renderFirst = (length: number): Buffer =>
        length === bytes.length && position.offset > 0 ? offered : render(bytes.subarray(0, length), form);
      const wanted = count || lineEnd(bytes);
      noteIfUnfinished((rendered = renderFirst(wanted)));
      taken = request.claim(wanted, { ...position, form });
      if (taken.length < wanted) noteIfUnfinished((rendered = renderFirst(taken.length)));
      return rendered;
    };
    try {
      log.write({ ...request, bytes: offered, claim }, user, now);
      return taken.length;
    } catch (error) {
      if (!(error instanceof ShortWrite)) throw error;
      // The rest of a torn line is lost, so nothing may continue it.
      if (hasLastLine()) log.note.update({ unfinishedBy: undefined });
      throw new ShortWrite(error.message, bytesBehind(rendered.subarray(0, error.written), taken));
    }
  };

  return {
    ...stream,
    write(request) {
      const size = log.size(user);
      if (size === undefined) return stream.write(request);
      const isMidLine = log.endsMidLine(size) ?? leftUnfinished;
      const continues = isMidLine && canContinue(size);
      if (isMidLine && !continues) log.endLine(user);
      return writeToFile(request, continues);
    },
    endRun() {
      if (hasLastLine()) attempt(() => log.endLine(user));
      stream.endRun?.();
    },
  };
}
