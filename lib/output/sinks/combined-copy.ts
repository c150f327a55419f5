import type { Log } from '../../model/log';
import { messageOf } from '../../util/errors';
import type { OutputRoute } from '../route';
import type { FilePosition, Sink, WriteRequest } from './sink';

/**
 * Writes each byte to `main` and to `copy`, and to either one if the other fails. When the copy has chosen its place,
 * `main` chooses its own, so that one claim records both and a successor can finish both writes.
 */
export function withCopy(main: Sink, copy: Sink, route: OutputRoute, log?: Log): Sink {
  /** How many of the waiting bytes the copy is done with. It gets ahead only if it fails, or is no regular file. */
  let ahead = 0;
  let hasWarned = false;

  const writeCopy = (request: WriteRequest): number => {
    try {
      // A copy that has failed is not waited for again, or it would slow every write.
      const taken = copy.write({ ...request, overdue: request.overdue || hasWarned });
      hasWarned &&= taken === 0;
      return taken;
    } catch (error) {
      const what = `${route.path}: its ${route.stream} is not reaching ${copy.name}`;
      if (!hasWarned) log?.('warning', `${what}: ${messageOf(error)}`);
      hasWarned = true;
      return request.bytes.length;
    }
  };

  const writeMain = (request: WriteRequest, position: FilePosition): number => {
    let isClaimed = false;
    const claim: WriteRequest['claim'] = (count, own) => {
      isClaimed = true;
      return request.claim(count, { ...own, copy: position });
    };
    const taken = main.write({ ...request, claim });
    if (!isClaimed && taken > 0) request.claim(taken, position);
    return taken;
  };

  /** The pump drops all that it offered to a sink that throws, so the copy gets the rest now. */
  const finishCopy = (request: WriteRequest): void => {
    for (let taken = 1; taken > 0 && ahead < request.bytes.length; ahead += taken) {
      const bytes = request.bytes.subarray(ahead);
      taken = writeCopy({ ...request, bytes, claim: (count) => bytes.subarray(0, count) });
    }
  };

  const writeBoth = (request: WriteRequest): number => {
    let outcome: { taken: number } | { error: unknown } | undefined;
    const claim: WriteRequest['claim'] = (count, position) => {
      try {
        outcome = { taken: writeMain(leading(request, count), position) };
        return request.bytes.subarray(0, outcome.taken);
      } catch (error) {
        outcome = { error };
        return request.bytes.subarray(0, count);
      }
    };
    ahead ||= writeCopy({ ...request, claim });
    if (!outcome) return ahead > 0 ? main.write(leading(request, ahead)) : 0;
    if ('error' in outcome) throw outcome.error;
    return (ahead = outcome.taken);
  };

  return {
    name: main.name,
    wantsLines: () => main.wantsLines() || copy.wantsLines(),
    write(request) {
      try {
        const taken = writeBoth(request);
        ahead -= taken;
        return taken;
      } catch (error) {
        finishCopy(request);
        ahead = 0;
        throw error;
      }
    },
    endRun: () => [main, copy].forEach((sink) => sink.endRun?.()),
    close: () => [main, copy].forEach((sink) => sink.close?.()),
  };
}

function leading(request: WriteRequest, count: number): WriteRequest {
  const { bytes, endsOutput } = request;
  return { ...request, bytes: bytes.subarray(0, count), endsOutput: endsOutput && count >= bytes.length };
}
