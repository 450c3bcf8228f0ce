// The API reference, drawn from the server's own OpenAPI document.

import { pretty } from "../curl.js";
import { h, icon } from "../dom.js";
import { loadSpec, resolve } from "../spec.js";
import { heading } from "../widgets.js";

/** @import {Leaf} from "../dom.js" */
/** @import {Spec} from "../spec.js" */

const methods = ["post", "get", "put", "patch", "delete"];

/** @type {import("../types.js").View} */
export async function reference(target, signal) {
  const spec = await loadSpec(signal);
  const operations = Object.entries(spec.paths).flatMap(([path, item]) =>
    methods.filter((method) => item[method]).map((method) => ({ ...item[method], path, method, parameters: [...(item.parameters ?? []), ...(item[method].parameters ?? [])] })),
  );
  const tags = [...new Set([...(spec.tags ?? []).map((/** @type {Spec} */ tag) => tag.name), ...operations.map((operation) => operation.tags?.[0])])];
  /** @type {{title: string, entries: {id: string, label: () => Leaf[], body: Leaf[]}[]}[]} */
  const groups = tags.map((tag) => ({
    title: tag ?? "Routes",
    entries: operations.filter((operation) => operation.tags?.[0] === tag).map((operation) => ({ id: operation.operationId, label: route(operation), body: operationBody(spec, operation) })),
  }));
  groups.push({
    title: "Schemas",
    entries: Object.entries(spec.components.schemas).map(([id, schema]) => ({ id, label: () => [h("code", {}, id)], body: schemaBody(spec, schema) })),
  });

  const index = groups.map(({ title, entries }) =>
    h("div", {}, h("h2", {}, title), entries.map(({ id, label }) => h("a", { href: `#/reference/${id}`, "aria-current": id === target && "true" }, label()))),
  );
  const sections = groups.flatMap(({ entries }) =>
    entries.map(({ id, label, body }) => h("section", { class: id === target ? "card target" : "card", tabindex: -1 }, h("h2", { class: "row" }, label()), body)),
  );
  return h("div", { class: "stack" },
    heading("API reference", `${spec.info.title}, OpenAPI ${spec.openapi}`, h("a", { class: "button", href: "openapi.yaml", download: "openapi.yaml" }, icon("download"), "openapi.yaml")),
    h("div", { class: "reference" }, h("nav", { "aria-label": "Reference" }, index), h("div", { class: "stack" }, h("section", { class: "card" }, prose(spec.info.description)), sections)),
  );
}

/** @param {Spec} operation */
const route = ({ method, path }) => () => [h("span", { class: `method ${method}` }, method.toUpperCase()), h("code", {}, path)];

/**
 * Draws the Markdown that the document uses: paragraphs, lists, code and bold.
 * @param {string | undefined} text
 */
function prose(text) {
  const inline = (/** @type {string} */ line) =>
    line.split(/(`[^`]+`|\*\*[^*]+\*\*)/).map((part) => (part.startsWith("`") ? h("code", {}, part.slice(1, -1)) : part.startsWith("**") ? h("strong", {}, part.slice(2, -2)) : part));
  const blocks = (text ?? "").split(/\n\s*\n/).filter((block) => block.trim());
  return blocks.map((block) => (block.startsWith("- ") ? h("ul", {}, block.split(/^- /m).slice(1).map((item) => h("li", {}, inline(item)))) : h("p", {}, inline(block))));
}

/**
 * Names a schema's type, with a link wherever it has a name of its own.
 * @param {Spec} schema
 * @returns {Leaf[]}
 */
function typeOf(schema) {
  const name = schema.$ref?.split("/").at(-1);
  if (name) return [h("a", { href: `#/reference/${name}` }, name)];
  const either = (/** @type {Leaf[][]} */ parts, /** @type {string} */ word) => parts.flatMap((part, i) => (i ? [word, ...part] : part));
  if (schema.oneOf ?? schema.anyOf) return either((schema.oneOf ?? schema.anyOf).map(typeOf), " or ");
  if (schema.allOf) return either(schema.allOf.map(typeOf), " and ");
  if (schema.enum) return either(schema.enum.map((/** @type {unknown} */ value) => [JSON.stringify(value)]), ", ");
  if (schema.const !== undefined) return [JSON.stringify(schema.const)];
  if (schema.items) return ["array of ", ...typeOf(schema.items)];
  return [schema.format === "binary" ? "bytes" : [schema.type ?? "any"].flat().join(" or ")];
}

/**
 * @param {string} name
 * @param {Leaf[]} type
 * @param {{description?: string, default?: unknown}} about
 * @param {boolean} [required]
 */
function member(name, type, about, required) {
  const usual = about.default !== undefined && ` (default ${JSON.stringify(about.default)})`;
  return h("div", { class: "member" },
    h("dt", {}, h("code", {}, name), required && h("small", {}, "required")),
    h("dd", {}, h("div", { class: "type" }, type, usual), prose(about.description)),
  );
}

/**
 * Lists an object's members, with those of nested objects that have no name of their own.
 * @param {Spec} schema
 * @param {string} [prefix]
 * @returns {HTMLElement[]}
 */
function members(schema, prefix = "") {
  const inline = [...(schema.allOf ?? []), ...(schema.oneOf ?? []), ...(schema.items ? [schema.items] : [])];
  const own = Object.entries(schema.properties ?? {}).flatMap(([name, child]) => [
    member(prefix + name, typeOf(child), child, schema.required?.includes(name)),
    ...members(child, `${prefix}${name}.`),
  ]);
  return [...own, ...inline.flatMap((part) => members(part, prefix))];
}

/**
 * @param {Spec} spec
 * @param {Spec} node
 */
function schemaBody(spec, node) {
  const schema = resolve(spec, node);
  return [...prose(schema.description), !schema.properties && h("div", { class: "type" }, typeOf(schema)), h("dl", {}, members(schema))];
}

/**
 * @param {Spec} spec
 * @param {Spec} operation
 */
function operationBody(spec, operation) {
  /** @type {Spec[]} */
  const parameters = operation.parameters.map((/** @type {Spec} */ node) => resolve(spec, node));
  const request = operation.requestBody && resolve(spec, operation.requestBody);
  const payload = (/** @type {Spec} */ { content }) =>
    Object.entries(content ?? {}).flatMap(([mediaType, { schema }], i) => [i > 0 && "; ", ...typeOf(schema ?? {}), ` as ${mediaType}`]);
  const inputs = [
    ...parameters.map((parameter) => member(parameter.name, [...typeOf(parameter.schema), ` in the ${parameter.in}`], { ...parameter.schema, ...parameter }, parameter.required)),
    ...(request ? [member("body", payload(request), request, request.required)] : []),
  ];
  const outputs = Object.entries(operation.responses).flatMap(([status, node]) => {
    const response = resolve(spec, node);
    return [member(status, payload(response), response), ...members(response.content?.["application/json"]?.schema ?? {}, "↳ ")];
  });
  const example = request?.content["application/json"]?.example;
  return [
    h("p", {}, h("strong", {}, operation.summary)),
    ...prose(operation.description),
    inputs.length > 0 && h("h3", {}, "Request"),
    h("dl", {}, inputs),
    example && h("pre", { tabindex: 0 }, pretty(example)),
    h("h3", {}, "Responses"),
    h("dl", {}, outputs),
  ];
}
