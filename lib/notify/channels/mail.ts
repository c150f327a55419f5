import { once } from 'node:events';
import { connect } from 'node:net';
import { hostname, userInfo } from 'node:os';
import { createTransport } from 'nodemailer';
import { contextTrusting } from '../../host/authorities';
import type { NotifySpec, SmtpSpec } from '../../model/notify-spec';
import { attempt } from '../../util/attempt';
import type { Send } from './channel';

export function byMail({ host, port, tls, login }: SmtpSpec, settings: NotifySpec): Send {
  return async ({ message, to = settings.to }, signal) => {
    const secureContext = settings.ca === undefined || tls === 'none' ? undefined : contextTrusting(settings.ca);
    const transport = createTransport({
      host,
      port,
      // We make the socket, since nodemailer asks DNS ahead of /etc/hosts and is slow to close. It is made only when
      // nodemailer is ready to listen, or a server that hangs up at once could go unnoticed.
      getSocket: (_options, done) => {
        const connection = connect({ host, port, signal }).on('error', () => undefined);
        once(connection, 'connect').then(() => done(null, { connection }), done);
      },
      secure: tls === 'implicit',
      requireTLS: tls === 'starttls',
      ignoreTLS: tls === 'none',
      tls: { secureContext },
      auth: login && { user: login.user, pass: login.password },
    });
    // A container may run us as a user that has no passwd entry.
    const from = settings.from ?? `${attempt(() => userInfo().username) ?? 'simplevisor'}@${hostname()}`;
    const { response, rejectedErrors = [] } = await transport.sendMail({
      envelope: { from, to: [...to] },
      from: mailbox(from),
      to: to.map(mailbox),
      subject: message.subject,
      text: `${message.text}\n`,
      date: new Date(message.time),
      messageId: `<${message.id}@simplevisor-ts.invalid>`,
      headers: { 'Auto-Submitted': 'auto-generated' },
      signal,
    });
    const refusals = rejectedErrors.map((error) => `not to ${error.recipient}: ${error.response}`);
    const answer = [response, ...refusals].join('; ');
    const stillTo = rejectedErrors.flatMap(
      ({ recipient, responseCode = 0 }) => (responseCode < 500 && recipient) || [],
    );
    if (stillTo.length > 0) return { outcome: 'failed', answer, stillTo };
    return { outcome: rejectedErrors.length > 0 ? 'partly' : 'sent', answer };
  };
}

/** Given as text, a local user such as `root` would be taken for a name with no address, and its header dropped. */
function mailbox(address: string): { name: string; address: string } {
  return { name: '', address };
}
