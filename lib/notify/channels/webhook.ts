import { readFile } from 'node:fs/promises';
import { type IncomingMessage, request as plainRequest } from 'node:http';
import { request as secureRequest } from 'node:https';
import { MAX_READ_CHARS, type Send } from './channel';

/** A redirect is a failure, since following it could take the message and a login to another host. */
export function byWebhook(address: string, caFile?: string): Send {
  const url = new URL(address);
  const request = url.protocol === 'https:' ? secureRequest : plainRequest;
  return async ({ message }, signal) => {
    const ca = caFile === undefined ? undefined : await readFile(caFile);
    const headers = { 'content-type': 'application/json', 'user-agent': 'simplevisor-ts' };
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request(url, { method: 'POST', headers, ca, signal, agent: false }, resolve)
        .on('error', reject)
        .end(JSON.stringify(message));
    });
    const { statusCode = 0, statusMessage = '' } = response;
    const status = `${statusCode} ${statusMessage}`;
    // Skip the body, because one that never ends must not make us send the message again.
    if (statusCode >= 200 && statusCode < 300) return { outcome: 'sent', answer: status };
    let body = '';
    for await (const text of response.setEncoding('utf8')) {
      body += String(text);
      if (body.length > MAX_READ_CHARS) break;
    }
    return { outcome: 'failed', answer: body.trim() ? `${status}: ${body}` : status };
  };
}
