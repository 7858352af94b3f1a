-- Makes wrk's requests and checks every reply. The names are those of names.py.
-- Arguments: path, draw (one, popular or random), items, seed, status, start of Location.
-- In the path, {name} and {ark} stand for a drawn name, and {any} for a random number.

local ALPHABET = "23456789bcdfghjkmnpqrstvwxyz"
local POPULAR = 1000
local floor, random, format = math.floor, math.random, string.format

local function versions_of(item)
  local rest = item % 20
  return rest == 0 and 3 or (rest == 7 or rest == 13) and 2 or 1
end

local function suffix(item)
  local code, text = item * 297826337 % 28 ^ 6, ""
  for _ = 1, 6 do
    text = ALPHABET:sub(code % 28 + 1, code % 28 + 1) .. text
    code = floor(code / 28)
  end
  return text
end

local function uuid(item, version)
  local a = (item * 387420489 + version * 2654435761) % 2 ^ 32
  local b = (item * 268435399 + version * 2246822519) % 2 ^ 28
  local c = (item * 433494437 + version * 3266489917) % 2 ^ 28
  local d = (item * 179424673 + version * 668265263) % 2 ^ 32
  return format("%08x-%04x-4%03x-a%03x-%04x%08x",
    a, floor(b / 4096), b % 4096, c % 4096, floor(c / 4096), d)
end

local function name(item, version, kind)
  local tail = version > 0 and "." .. version or ""
  if kind == 1 then return "hdl:123456789/" .. item .. tail end
  if kind == 2 then return "uuid:" .. uuid(item, version) end
  local doi = "doi:10.5072/dryad." .. suffix(item) .. tail
  if kind == 0 then return doi end
  local counter = version > 0 and "." .. (kind == 3 and version or 1) or ""
  return doi .. "/" .. (kind - 2) .. counter
end

local function ark(item, version, kind)
  return "ark:/99999/b2" .. suffix(item) .. version .. kind
end

-- Drawing again when an item lacks the version keeps every name equally likely.
local function slot(items)
  while true do
    local item, version = random(items), random(0, 3)
    if version <= versions_of(item) then return item, version, random(0, 4) end
  end
end

local template, items, expected, location
local prepared, turn = {}, 0
local fillers = {
  name = function() return name(slot(items)) end,
  ark = function() return ark(slot(items)) end,
  any = function() return random(1e9) end,
}

local function fill(field) return fillers[field]() end
local function drawn() return (template:gsub("{(%a+)}", fill)) end

function init(args)
  template, items = wrk.format("GET", args[1]), tonumber(args[3])
  expected, location = tonumber(args[5]), args[6]
  wrong, example = 0, ""
  math.randomseed(1)
  for index = 1, ({ one = 1, popular = POPULAR, random = 0 })[args[2]] do
    prepared[index] = drawn()
  end
  math.randomseed(tonumber(args[4]))
end

function request()
  if #prepared == 0 then return drawn() end
  turn = turn % #prepared + 1
  return prepared[turn]
end

function response(status, headers)
  -- The peer redirects unknown names too, but elsewhere.
  local target = headers["Location"] or ""
  if status ~= expected or target:sub(1, #location) ~= location then
    wrong, example = wrong + 1, status .. " " .. target
  end
end

local only_thread
function setup(thread) only_thread = thread end

function done(summary, latency)
  local errors = summary.errors
  print(format(
    '{"replies": %d, "microseconds": %d, "p50": %d, "p99": %d, "socket_errors": %d,'
      .. ' "wrong": %d, "example": %q}',
    summary.requests, summary.duration, latency:percentile(50), latency:percentile(99),
    errors.connect + errors.read + errors.write + errors.timeout,
    only_thread:get("wrong"), only_thread:get("example")))
end
