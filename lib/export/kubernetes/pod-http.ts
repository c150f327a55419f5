import type { NativeConfig } from '../../config';
import type { NativeSettings } from '../../config/schema/native';
import { envRef, withReferences } from './env-refs';

export const PASSWORD_VARIABLE = 'SIMPLEVISOR_HTTP_PASSWORD';
export const TLS_FOLDER = '/etc/simplevisor-tls';

const FIRST_PORT = 9001;
const LOCAL = /^(?:unix:|tcp:\/\/(?:localhost|127(?:\.\d+){3}|\[::1\]):)/i;

type Block = NonNullable<NativeSettings['http']>[number];

/** A port that the pod opens to the cluster. */
export interface PodPort {
  readonly port: number;
  readonly scheme: 'http' | 'https';
  readonly username: string;
  readonly isReadOnly: boolean;
}

/** A certificate and its key. They come from a Secret, since anyone who can pull an image can read it. */
export interface PodCertificate {
  /** It names the volume, its folder in `TLS_FOLDER`, and the end of the Secret's name. */
  readonly name: string;
  /** The files that the config named. */
  readonly cert: string;
  readonly key: string;
}

export interface PodHttp {
  readonly http: Block[];
  /** The first is where the kubelet and Prometheus find us. */
  readonly ports: readonly [PodPort, ...PodPort[]];
  readonly certificates: readonly PodCertificate[];
  readonly warnings: readonly string[];
}

/** The pod opens one port, with a password. It opens a second if that makes one read-only and one that can act. */
export function httpForPod(native: NativeConfig): PodHttp {
  const blocks = native.simplevisor?.http ?? [];
  const outward = blocks.flatMap((block) =>
    (block.listen ?? [])
      .filter((address) => !keepsAddress(address, block))
      .map((address) => ({ ...block, address, port: portOf(address) })),
  );
  const [first] = outward;
  const port = first?.port ?? unusedPort(native);
  const main = openAt(port, first);
  const second = outward.find(
    (each) => isReadOnly(each) !== main.port.isReadOnly && each.password !== undefined && (each.port ?? port) !== port,
  );
  const others = second?.port === undefined ? [] : [openAt(second.port, second)];
  const traits = `has a password${main.port.isReadOnly ? ' and is read-only' : ''}`;
  const warnings = outward
    .filter((each) => each !== second && (each !== first || each.password === undefined || each.port !== port))
    .map(({ address }) => `${withReferences(address)} gives way to the pod's tcp://*:${port}, which ${traits}`);
  return {
    ...withMountedCertificates([main.block, ...others.map(({ block }) => block), ...blocks.flatMap(keptPartOf)]),
    ports: [main.port, ...others.map((other) => other.port)],
    warnings,
  };
}

function keptPartOf({ tls, ...block }: Block): Block[] {
  const listen = block.listen?.filter((address) => keepsAddress(address, block)) ?? [];
  // A block that is left with sockets alone may not have TLS.
  const hasPort = listen.some((address) => !address.startsWith('unix:'));
  return listen.length === 0 ? [] : [{ ...block, listen, ...(tls && hasPort && { tls }) }];
}

function openAt(port: number, given: Block = {}): { block: Block; port: PodPort } {
  const { username = 'admin', password = envRef(PASSWORD_VARIABLE), tls, read_only } = given;
  return {
    block: { listen: [`tcp://*:${port}`], username, password, ...(tls && { tls }), ...(read_only && { read_only }) },
    port: { port, scheme: tls ? 'https' : 'http', username, isReadOnly: isReadOnly(given) },
  };
}

/** The value may be a reference to a variable, which is unknown until the pod starts. */
function isReadOnly({ read_only }: Block): boolean {
  return read_only === true;
}

function withMountedCertificates(blocks: readonly Block[]): Pick<PodHttp, 'http' | 'certificates'> {
  const certificates: PodCertificate[] = [];
  const nameOf = ({ cert = '', key = '' }: NonNullable<Block['tls']>): string => {
    const known = certificates.find((other) => other.cert === cert && other.key === key);
    const name = known?.name ?? (certificates.length === 0 ? 'tls' : `tls-${certificates.length + 1}`);
    if (!known) certificates.push({ name, cert, key });
    return name;
  };
  const http = blocks.map((block) => {
    if (!block.tls) return block;
    const folder = `${TLS_FOLDER}/${nameOf(block.tls)}`;
    // A Secret of the type kubernetes.io/tls has these two keys.
    return { ...block, tls: { cert: `${folder}/tls.crt`, key: `${folder}/tls.key` } };
  });
  return { http, certificates };
}

/** An address from a variable is kept, as it is checked when the pod starts. `auth: none` would skip that check. */
function keepsAddress(address: string, { auth }: Block): boolean {
  return LOCAL.test(address) || (address.startsWith('\0') && auth === undefined);
}

function portOf(address: string): number | undefined {
  const digits = /:(\d+)\/?$/.exec(address)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/** A number that the config mentions anywhere may be a service's port. */
function unusedPort(native: NativeConfig): number {
  const mentioned = new Set(JSON.stringify(native).match(/\d+/g)?.map(Number));
  let port = FIRST_PORT;
  while (mentioned.has(port)) port++;
  return port;
}
