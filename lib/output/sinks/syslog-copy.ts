import { messageOf } from '../../util/errors';
import type { Log } from '../../model/log';
import type { Route } from '../route';
import { type WriteRequest, passingTo, type Sink } from './sink';
import { syslogSink } from './syslog';

/** Sends each line to syslog, and then to `sink`. A syslog that is absent or stuck costs `sink` nothing. */
export function withSyslogCopy(sink: Sink, route: Route, log?: Log): Sink {
  const syslog = syslogSink(route);
  /** How many of the waiting bytes syslog is done with. */
  let copied = 0;
  let isFailing = false;
  let hasWarned = false;

  const copy = (offer: WriteRequest): number => {
    try {
      const taken = syslog.write({ ...offer, overdue: offer.overdue || isFailing });
      isFailing = false;
      return taken;
    } catch (error) {
      if (!hasWarned)
        log?.('warning', `${route.path}: its ${route.stream} is not reaching syslog: ${messageOf(error)}`);
      isFailing = hasWarned = true;
      return offer.bytes.length;
    }
  };

  return {
    ...passingTo(sink),
    wantsLines: () => true,
    write(offer) {
      copied ||= copy(offer);
      const due = copied;
      // Should the sink throw, none of these is offered again.
      copied = 0;
      const taken = due > 0 ? sink.write({ ...offer, bytes: offer.bytes.subarray(0, due) }) : 0;
      copied = due - taken;
      return taken;
    },
  };
}
