// Prints the prices of @pydantic/genai-prices in the form that internal/pricing reads, a model to a line.
// scripts/update-prices runs it. It stops at anything that it does not know, so that no price is lost unnoticed.
import { readFileSync } from 'node:fs'
import { waitForUpdate } from '@pydantic/genai-prices'

const items = {
  input_mtok: 'input',
  input_audio_mtok: 'input_audio',
  input_image_mtok: 'input_image',
  cache_read_mtok: 'cache_read',
  cache_write_mtok: 'cache_write',
  cache_write_1h_mtok: 'cache_write_1h',
  output_mtok: 'output',
  output_reasoning_mtok: 'reasoning',
  output_audio_mtok: 'output_audio',
  output_image_mtok: 'output_image',
  web_searches_kcount: 'web_search',
  storage_searches_kcount: 'file_search',
  requests_kcount: 'request',
}

// The answers that Bursar meters state no count of these.
const uncounted = new Set([
  'audio_hours', 'cache_audio_read_mtok', 'cache_image_read_mtok', 'input_annotated_document_kpages',
  'input_audio_hours', 'input_document_kpages', 'input_mchars', 'input_text_messages_kcount', 'input_video_mtok',
  'output_citation_mtok', 'output_video_mtok',
])

function unknown(what, value) {
  throw new Error(`unknown ${what}: ${JSON.stringify(value)}`)
}

// Some of the source's prices carry the noise of binary floats, as 0.30000000000000004 does.
const dollars = (price) => Number(price.toPrecision(12))

function convertRate(rate) {
  if (typeof rate === 'number') return dollars(rate)
  const tiers = rate.tiers.toSorted((a, b) => a.start - b.start)
  return [{ price: dollars(rate.base) }, ...tiers.map((tier) => ({ above: tier.start, price: dollars(tier.price) }))]
}

function secondOfDay(time) {
  const [, hours, minutes, seconds] = /^(\d\d):(\d\d):(\d\d)Z$/.exec(time) ?? unknown('time of day', time)
  return hours * 3600 + minutes * 60 + Number(seconds)
}

function convertConstraint(constraint) {
  switch (constraint?.type) {
    case undefined:
      return {}
    case 'start_date':
      return { from: `${constraint.start_date}T00:00:00Z` }
    case 'time_of_date':
      return { daily: { start: secondOfDay(constraint.start_time), end: secondOfDay(constraint.end_time) } }
  }
  unknown('constraint', constraint)
}

function convertPrices({ constraint, prices }) {
  const counted = Object.entries(prices).filter(([key]) => !uncounted.has(key))
  const rates = counted.map(([key, rate]) => [items[key] ?? unknown('price', key), convertRate(rate)])
  return { ...convertConstraint(constraint), rates: Object.fromEntries(rates) }
}

function convertVariant(variant) {
  if (variant.when.route) return [] // OpenRouter's, which states its charge
  const tier = variant.when.service_tier ?? variant.when.processing
  if (!tier || Object.keys(variant.when).length > 1) unknown('variant', variant.when)
  return tier === 'default' ? [] : [{ service_tier: tier, ...convertPrices(variant) }]
}

// Go's regular expressions cannot look ahead, so a leading (?!...) becomes a match of its own.
function convertRegexp(source) {
  const [, excluded, rest] = /^\^\(\?!((?:[^()]|\([^()]*\))*)\)(.*)$/.exec(source) ?? []
  if (excluded === undefined) return { regexps: [source] }
  return { regexps: [`^${rest}`], except: { regexps: [`^(?:${excluded})`] } }
}

function convertAlternatives(alternatives) {
  const merged = { names: [], regexps: [], any: [] }
  for (const match of alternatives) {
    if (match.all || match.except) merged.any.push(match)
    else for (const key in match) merged[key].push(...match[key])
  }
  return Object.fromEntries(Object.entries(merged).filter(([, list]) => list.length > 0))
}

function convertMatch(match) {
  if (match.equals) return { names: [match.equals.toLowerCase()] }
  if (match.starts_with) return { names: [`${match.starts_with.toLowerCase()}*`] }
  if (match.ends_with) return { names: [`*${match.ends_with.toLowerCase()}`] }
  if (match.contains) return { names: [`*${match.contains.toLowerCase()}*`] }
  if (match.regex) return convertRegexp(match.regex)
  if (match.or) return convertAlternatives(match.or.map(convertMatch))
  if (match.and) return { all: match.and.map(convertMatch) }
  unknown('match', match)
}

function convertModel(model) {
  const prices = (Array.isArray(model.prices) ? model.prices : [{ prices: model.prices }]).map(convertPrices)
  // A model with no price by token is left out, and so counts as unknown, unless its name says that it is free.
  const priced = prices.some(({ rates }) => 'input' in rates || 'output' in rates)
  if (!priced && !/[:/-]free$/.test(model.id)) return []
  const variants = (model.price_variants ?? []).flatMap(convertVariant)
  return [{ ...convertMatch(model.match), prices, variants: variants.length > 0 ? variants : undefined }]
}

// withLines writes an object whose last field is a list, with each entry on a line of its own.
const withLines = (head, field, lines) => `${JSON.stringify(head).slice(0, -1)},"${field}":[\n${lines.join(',\n')}\n]}`

function hostText(provider) {
  const head = {
    id: provider.id,
    url: `^(?:${provider.api_pattern})`,
    makes: provider.model_match && convertMatch(provider.model_match),
    resells: provider.fallback_model_providers,
  }
  return withLines(head, 'models', provider.models.flatMap(convertModel).map((model) => JSON.stringify(model)))
}

const [version, publishedFile] = process.argv.slice(2)
const published = JSON.parse(readFileSync(publishedFile, 'utf8'))[version] ?? unknown('version', version)
const head = {
  date: `${published.slice(0, 10)}T00:00:00Z`,
  source: `@pydantic/genai-prices ${version}, under the MIT licence in NOTICE. Written by scripts/update-prices.`,
}
console.log(withLines(head, 'hosts', (await waitForUpdate()).map(hostText)))
