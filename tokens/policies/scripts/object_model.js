// Apigee's JavaScript object model. Everything about the request is asked of Rescind, by name.
(function (global, send, hash, job) {
  "use strict";
  const { parse, stringify } = JSON;
  const { Number, String } = global; // a script may replace these
  for (const name of ["__ask", "__hash", "__job"]) delete global[name];

  function ask(...call) {
    // Item by item: old libraries give arrays a toJSON, which would then decide what is sent.
    let items = "";
    for (let at = 0; at < call.length; at++) items += (at ? "," : "") + (stringify(call[at]) ?? "null");
    // String() flattens a long text, which the engine holds in pieces and cannot hand over.
    const [failure, answer] = parse(send(String(`[${items}]`)));
    if (failure) throw new Error(failure);
    return answer;
  }

  const hidden = (target, members) => {
    for (const [name, value] of Object.entries(members)) {
      Object.defineProperty(target, name, { value, writable: true, configurable: true });
    }
    return target;
  };

  // On Apigee a list is a Java collection.
  const collection = (items) =>
    hidden([...items], {
      size: () => items.length,
      get: (index) => items[index],
      toArray: () => [...items],
      toString: () => `[${items.join(", ")}]`,
    });

  function getVariable(name) {
    const [kind, value] = ask("get", String(name));
    if (kind === "message") return message(String(name));
    return kind === "list" ? collection(value) : kind === "object" ? parse(value) : value;
  }

  function setVariable(name, value) {
    const isPlain = Array.isArray(value) || value?.constructor === Object;
    if (value === null || value === undefined) ask("remove", String(name));
    else if (isPlain && !value[IS_TEXT]) ask("set_object", String(name), stringify(value) ?? "null", String(value));
    else if (typeof value === "boolean" || Number.isFinite(value)) ask("set", String(name), value);
    else ask("set", String(name), String(value));
  }

  // A header or parameter acts as its first value, and also lists them all.
  const IS_TEXT = Symbol();
  function field(values) {
    const first = () => values[0];
    const own = { ...values, [IS_TEXT]: true, length: () => values.length };
    hidden(own, { toString: first, valueOf: first, toJSON: first });
    return new Proxy(own, {
      get: (target, key) => (key in target ? target[key] : values[0][key]?.bind?.(values[0])),
    });
  }

  function fields(owner, kind) {
    const values = (name) => (typeof name === "string" && getVariable(`${owner}.${kind}.${name}.values`)) || [];
    const read = (name) => {
      const found = values(name);
      return found.length ? field(found) : undefined;
    };
    return new Proxy({}, {
      get: (target, name) => read(name) ?? target[name],
      has: (target, name) => values(name).length > 0,
      set: (target, name, value) => (setVariable(`${owner}.${kind}.${name}`, String(value)), true),
      deleteProperty: (target, name) => (ask("remove", `${owner}.${kind}.${name}`), true),
      ownKeys: () => [...getVariable(`${owner}.${kind}s.names`)],
      getOwnPropertyDescriptor: (target, name) =>
        read(name) && { value: read(name), enumerable: true, configurable: true },
    });
  }

  function message(name) {
    const part = (variable) => ({
      get: () => getVariable(`${name}.${variable}`),
      set: (value) => setVariable(`${name}.${variable}`, String(value)),
    });
    const status = () => {
      const code = getVariable(`${name}.status.code`);
      return Object.defineProperties(
        { [IS_TEXT]: true, valueOf: () => code, toJSON: () => code, toString: () => String(code) },
        { code: part("status.code"), message: part("reason.phrase") },
      );
    };
    return Object.defineProperties({ [IS_TEXT]: true }, {
      content: part("content"),
      body: part("content"),
      method: part("verb"),
      url: { get: () => getVariable(name === "request" ? "proxy.url" : `${name}.uri`) },
      status: { get: status, set: part("status.code").set },
      headers: { value: fields(name, "header") },
      queryParams: { value: fields(name, "queryparam") },
      toString: { value: part("content").get },
    });
  }

  function asForm(text) {
    const lists = Object.create(null);
    for (const [name, value] of ask("parse_form", text)) (lists[name] ??= []).push(value);
    return Object.fromEntries(Object.entries(lists).map(([name, values]) => [name, field(values)]));
  }

  // So that content can be a real string, which scripts compare and parse.
  Object.defineProperties(String.prototype, {
    asJSON: { get() { return parse(this); } },
    asForm: { get() { return asForm(String(this)); } },
  });

  // Rhino, which is Apigee's engine, has these.
  hidden(String.prototype, {
    equals(other) { return String(this) === String(other); },
    equalsIgnoreCase(other) { return this.toLowerCase() === String(other).toLowerCase(); },
  });

  const asBytes = (text) => Array.from(unescape(encodeURIComponent(text)), (c) => c.charCodeAt(0));
  const bytesOf = (value) => (Array.isArray(value) ? value : asBytes(String(value)));
  const base64 = (value) => Uint8Array.from(bytesOf(value)).toBase64();

  function getHash(name) {
    const algorithm = String(name).toLowerCase().replace("-", "");
    if (!/^(md5|sha(1|224|256|384|512))$/.test(algorithm)) throw new Error(`${name} is not supported`);
    let bytes = [];
    const finish = (inBase64) => hash(algorithm, base64(bytes.splice(0)), inBase64);
    return {
      update: (value) => void (bytes = bytes.concat(bytesOf(value))),
      digest: () => finish(false),
      digest64: () => finish(true),
    };
  }

  global.crypto = {
    getHash,
    asBytes,
    base64,
    dateFormat: (pattern, zone, time) => ask("format_time", String(pattern), String(zone || "UTC"), Number(time ?? Date.now())),
  };
  for (const name of ["MD5", "SHA1", "SHA256", "SHA384", "SHA512"]) global.crypto[`get${name}`] = () => getHash(name);

  const inSession = (name) => `javascript.session.${String(name)}`;
  global.properties = job.properties;
  global.print = (...parts) => void ask("print", parts.join(" "));
  global.request = message("request");
  global.response = message("response");
  global.context = {
    getVariable,
    setVariable,
    removeVariable: (name) => setVariable(name, null),
    flow: job.flow,
    proxyRequest: global.request,
    proxyResponse: global.response,
    session: new Proxy({}, {
      get: (target, name) => getVariable(inSession(name)) ?? undefined,
      set: (target, name, value) => (setVariable(inSession(name), value), true),
    }),
  };
})(globalThis, __ask, __hash, JSON.parse(__job));
