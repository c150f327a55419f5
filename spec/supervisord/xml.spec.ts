import fc from 'fast-check';
import {
  decodeCall,
  decodeResponse,
  encodeCall,
  encodeFault,
  encodeResponse,
  fault,
  MalformedXml,
} from '../../lib/supervisord/xml';

const callWith = (value: string) =>
  `<methodCall><methodName>m</methodName><params><param><value>${value}</value></param></params></methodCall>`;

const text = fc.string({
  unit: fc.oneof(fc.constantFrom(...'<>&]"\r\n\t '), fc.string({ unit: 'grapheme', maxLength: 1 })),
});
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    text,
    fc.boolean(),
    fc.constant(null),
    fc.maxSafeInteger(),
    fc.double({ noNaN: true, noDefaultInfinity: true }).map((number) => number + 0),
    fc.array(tie('value'), { maxLength: 4 }),
    fc.dictionary(text, tie('value'), { maxKeys: 4, noNullPrototype: true }),
  ),
}));

test('a value comes back as it was sent', () => {
  const comesBack = (sent) => {
    expect(decodeResponse(encodeResponse(sent))).toEqual(sent);
    expect(decodeCall(encodeCall({ method: 'a.b', params: [sent] }))).toEqual({ method: 'a.b', params: [sent] });
  };
  fc.assert(fc.property(value, comesBack), { seed: 5 });
  comesBack([Buffer.from([0, 255]), new Date('2030-01-02T03:04:05Z')]);
});

test('any bytes make valid XML, with a mark for each that XML cannot hold', () => {
  fc.assert(
    fc.property(fc.uint8Array(), (bytes) => {
      const logged = Buffer.from(bytes).toString();
      expect(decodeResponse(encodeResponse(logged))).toHaveLength(logged.length);
    }),
    { seed: 5 },
  );
  expect(decodeResponse(encodeResponse('a\0\x1b\uFFFF\uD800b'))).toBe('a\uFFFD\uFFFD\uFFFD\uFFFDb');
});

test('a fault is thrown with its code and text', () => {
  expect(() => decodeResponse(encodeFault(fault('BAD_NAME', '<x>')))).toThrow(
    expect.objectContaining({ code: 10, message: 'BAD_NAME: <x>' }),
  );
});

test.each([
  [' bare ', ' bare '],
  ['\n <i4> -7 </i4>\n', -7],
  ['<string><![CDATA[<a>]]>&#233;</string>', '<a>é'],
  ['<string/>', ''],
  ['<boolean/>', false],
  ['<boolean>false</boolean>', false],
])('%j is read', (xml, expected) => expect(decodeCall(callWith(xml)).params).toEqual([expected]));

test('a member called __proto__ is a member like any other', () => {
  const [struct] = decodeCall(
    callWith('<struct><member><name>__proto__</name><value>x</value></member></struct>'),
  ).params;
  expect(Object.entries(struct as object)).toEqual([['__proto__', 'x']]);
});

test.each([
  ['a DOCTYPE', `<!DOCTYPE methodCall [<!ENTITY a "b">]>${callWith('x')}`],
  ['an entity', callWith('&a;')],
  ['deep nesting', callWith(`${'<array><data><value>'.repeat(100)}${'</value></data></array>'.repeat(100)}`)],
  ['an unknown type', callWith('<thing/>')],
  ['an int that is none', callWith('<int>1e3</int>')],
  ['a date that is none', callWith('<dateTime.iso8601>20301399T00:00:00</dateTime.iso8601>')],
  ['no method', '<methodCall><methodName/></methodCall>'],
  ['half a call', '<methodCall><methodName>m</methodName>'],
  ['nothing', ''],
])('%s is refused', (_, xml) => expect(() => decodeCall(xml)).toThrow(MalformedXml));

test('what XML-RPC cannot carry is an error', () => {
  const loop: unknown[] = [];
  loop.push(loop);
  for (const odd of [loop, NaN, () => 1, new Map()]) expect(() => encodeResponse(odd)).toThrow('cannot carry');
});
