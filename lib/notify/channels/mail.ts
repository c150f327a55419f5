import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { connect } from 'node:net';
import { hostname, userInfo } from 'node:os';
import { createTransport } from 'nodemailer';
import type { NotifySpec, SmtpSpec } from '../../model/notify';
import type { Send } from './channel';

export function byMail({ host, port, tls, login }: SmtpSpec, settings: NotifySpec): Send {
  return async ({ message, to = settings.to }, signal) => {
    const ca = settings.ca === undefined ? undefined : await readFile(settings.ca);
    signal.throwIfAborted();
    // Our own socket, since nodemailer has no way to break off a try.
    const connection = connect({ host, port, signal }).on('error', () => undefined);
    await once(connection, 'connect');
    const transport = createTransport({
      host,
      port,
      connection,
      secure: tls === 'implicit',
      requireTLS: tls === 'starttls',
      ignoreTLS: tls === 'none',
      tls: { ca },
      auth: login && { user: login.user, pass: login.password },
    });
    const from = settings.from ?? `${ourName()}@${hostname()}`;
    const { response, rejectedErrors = [] } = await transport.sendMail({
      envelope: { from, to: [...to] },
      from,
      to: [...to],
      subject: message.subject,
      text: `${message.text}\n`,
      date: new Date(message.time),
      messageId: `<${message.id}@simplevisor-ts.invalid>`,
      headers: { 'Auto-Submitted': 'auto-generated' },
    });
    const answer = [response, ...rejectedErrors.map((error) => `not to ${error.recipient}: ${error.response}`)].join(
      '; ',
    );
    const stillTo = rejectedErrors.flatMap(
      ({ recipient, responseCode = 0 }) => (responseCode < 500 && recipient) || [],
    );
    if (stillTo.length > 0) return { outcome: 'failed', answer, stillTo };
    return { outcome: rejectedErrors.length > 0 ? 'partly' : 'sent', answer };
  };
}

function ourName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run us as a user that has no entry.
    return 'simplevisor';
  }
}
