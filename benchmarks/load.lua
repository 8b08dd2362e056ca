-- Sends the requests of a file in turn, and counts the replies that are not the expected one.
-- Arguments: the file (lines of authorization, tab, body), the method, a pattern for the body,
-- and the line to start after.

local threads = {}
local requests, turn, expected = {}, 0, ""
wrong = 0

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  expected = args[3]
  for line in io.lines(args[1]) do
    local authorization, body = line:match("(.*)\t(.*)")
    local headers = { Authorization = authorization, ["Content-Type"] = "application/x-www-form-urlencoded" }
    table.insert(requests, wrk.format(args[2], nil, headers, body ~= "" and body or nil))
  end
  turn = tonumber(args[4]) -- so that short runs do not all send the same few
end

function request()
  turn = turn % #requests + 1
  return requests[turn]
end

function response(status, headers, body)
  if status ~= 200 or not body:find(expected) then
    wrong = wrong + 1
  end
end

function done(summary, latency)
  local errors = summary.errors
  local failed = errors.connect + errors.read + errors.write + errors.timeout
  for _, thread in ipairs(threads) do
    failed = failed + thread:get("wrong")
  end
  local rate = summary.requests / summary.duration * 1e6
  local p99, median = latency:percentile(99) / 1000, latency:percentile(50) / 1000
  io.write(string.format("RESULT %f %f %f %d\n", rate, p99, median, failed))
end
