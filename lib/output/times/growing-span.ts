import { checksumOf, SAMPLE_BYTES, sampleLengthOf, type Span, type SpanFields } from './span';

/** The span that is being written. It keeps the bytes at both ends, from which its checksum is made. */
export class GrowingSpan {
  end: number;
  private readonly head = Buffer.allocUnsafe(SAMPLE_BYTES);
  private readonly tail = Buffer.allocUnsafe(SAMPLE_BYTES);

  constructor(readonly origin: Omit<SpanFields, 'end'>) {
    this.end = origin.start;
  }

  add(bytes: Buffer): void {
    const length = this.end - this.origin.start;
    if (length < SAMPLE_BYTES) bytes.copy(this.head, length);
    const fresh = Math.min(bytes.length, SAMPLE_BYTES);
    this.tail.copyWithin(0, fresh);
    bytes.copy(this.tail, SAMPLE_BYTES - fresh, bytes.length - fresh);
    this.end += bytes.length;
  }

  soFar(): Span {
    const fields = { ...this.origin, end: this.end };
    const length = sampleLengthOf(fields);
    const checksum = checksumOf(fields, this.head.subarray(0, length), this.tail.subarray(SAMPLE_BYTES - length));
    return { ...fields, checksum };
  }
}
