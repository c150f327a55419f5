import type { Log } from '../../model/log';
import { messageOf } from '../../util/errors';
import type { OutputRoute } from '../route';
import { leadingLines, NEWLINE, ShortWrite, type Sink, type WriteRequest } from './sink';
import { SYSLOG_FAILURES, trySyslog } from './syslog-channel';
import { sendQueued } from './syslog-queue';

// Common syslog daemons cut a datagram at 8 KiB.
const MAX_MESSAGE_BYTES = 7 * 1024;

export function syslogSink({ path, stream, syslogTag = path }: OutputRoute): Sink {
  return {
    name: 'syslog',
    wantsLines: () => true,
    write({ bytes, isLastTry }) {
      // Our own messages go first, or a chatty service would leave them no room.
      sendQueued();
      let taken = 0;
      for (let lines = 0; lines < 256 && taken < bytes.length; lines++) {
        const rest = bytes.subarray(taken);
        const line = leadingLines(rest.subarray(0, rest.indexOf(NEWLINE) + 1 || undefined), MAX_MESSAGE_BYTES);
        const message = line.toString().replace(/\r?\n$/, '');
        const result = trySyslog({ tag: syslogTag, level: stream === 'stderr' ? 'error' : 'info', message });
        if (result === 'busy' && !isLastTry) break;
        if (result !== 'sent') throw new ShortWrite(SYSLOG_FAILURES[result === 'busy' ? 'stalled' : result], taken);
        taken += line.length;
      }
      return taken;
    },
  };
}

/** Sends each line to syslog, and then to `sink`, which loses nothing if syslog is absent or stuck. */
export function withSyslogCopy(sink: Sink, route: OutputRoute, log?: Log): Sink {
  const syslog = syslogSink(route);
  /** How many of the waiting bytes syslog is done with. */
  let copied = 0;
  let hasWarned = false;

  const copy = (request: WriteRequest): number => {
    try {
      return syslog.write(request);
    } catch (error) {
      if (!hasWarned)
        log?.('warning', `${route.path}: its ${route.stream} is not reaching syslog: ${messageOf(error)}`);
      hasWarned = true;
      return request.bytes.length;
    }
  };

  return {
    ...sink,
    wantsLines: () => true,
    write(request) {
      copied ||= copy(request);
      const due = copied;
      // Reset first, because the pump drops these bytes if the sink throws.
      copied = 0;
      const endsOutput = request.endsOutput && due === request.bytes.length;
      const taken = due > 0 ? sink.write({ ...request, bytes: request.bytes.subarray(0, due), endsOutput }) : 0;
      copied = due - taken;
      return taken;
    },
  };
}
