import type { Log } from '../../model/log';
import { messageOf } from '../../util/errors';
import type { OutputRoute } from '../route';
import { forwardingTo, type Sink, type WriteRequest } from './sink';
import { syslogSink } from './syslog';

/** Sends each line to syslog, and then to `sink`, which loses nothing if syslog is absent or stuck. */
export function withSyslogCopy(sink: Sink, route: OutputRoute, log?: Log): Sink {
  const syslog = syslogSink(route);
  /** How many of the waiting bytes syslog is done with. */
  let copied = 0;
  let isFailing = false;
  let hasWarned = false;

  const copy = (request: WriteRequest): number => {
    try {
      const taken = syslog.write({ ...request, overdue: request.overdue || isFailing });
      isFailing = false;
      return taken;
    } catch (error) {
      if (!hasWarned)
        log?.('warning', `${route.path}: its ${route.stream} is not reaching syslog: ${messageOf(error)}`);
      isFailing = hasWarned = true;
      return request.bytes.length;
    }
  };

  return {
    ...forwardingTo(sink),
    wantsLines: () => true,
    write(request) {
      copied ||= copy(request);
      const due = copied;
      // Reset first, because the pump drops these bytes if the sink throws.
      copied = 0;
      const taken = due > 0 ? sink.write({ ...request, bytes: request.bytes.subarray(0, due) }) : 0;
      copied = due - taken;
      return taken;
    },
  };
}
