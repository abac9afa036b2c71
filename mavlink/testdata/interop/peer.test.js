// The far end of TestNodeMavlinkAgrees: node peer.test.js PORT [PASSPHRASE] < replies.json
// For each frame that arrives it prints the fields, and answers with the values given for that message.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import mav from "node-mavlink";

const [port, passphrase] = process.argv.slice(2);
const key = passphrase && mav.MavLinkPacketSignature.key(passphrase);
const registry = { ...mav.minimal.REGISTRY, ...mav.standard.REGISTRY, ...mav.common.REGISTRY };
const replies = JSON.parse(readFileSync(0, "utf8"));
const protocol = new mav.MavLinkProtocolV2(7, 1, key ? mav.MavLinkProtocolV2.IFLAG_SIGNED : 0);
const socket = connect(Number(port), "127.0.0.1");
let clockMs = Date.now();

for await (const packet of mav.createMavLinkStream(socket, { onCrcError: () => assert.fail("bad checksum") })) {
  const type = registry[packet.header.msgid];
  assert.equal(packet.signature?.matches(key), key ? true : undefined, `signature of ${type.MSG_NAME}`);
  const got = packet.protocol.data(packet.payload, type);
  const reply = new type();
  const fields = {};
  for (const field of type.FIELDS) {
    const name = field.source.replaceAll("_", "").toLowerCase();
    const value = replies[type.MSG_ID][name];
    assert.notEqual(value, undefined, `${type.MSG_NAME} lacks ${field.source}`);
    fields[name] = got[field.name];
    reply[field.name] = field.type.endsWith("int64_t") ? BigInt(value) : value;
  }
  console.log(JSON.stringify(fields, (_, value) => (typeof value === "bigint" ? Number(value) : value)));
  const frame = protocol.serialize(reply, packet.header.seq);
  socket.write(key ? protocol.sign(frame, 0, key, ++clockMs) : frame);
}
