"""The page at / and the API's browser at /docs, in Chromium."""

import json
import re
import signal

import pytest
from harness import run, serving, write_cycle
from playwright.sync_api import expect

NAMES = [
    "<img src=x onerror=console.error(1)>",
    "<b>O'Brien</b>",
    '</option>"quoted" &amp; co',
    "$(echo a) `echo b` \\n !x",
    "Zoë 漢字 a+b&c=%41",
    "long" * 30,
    "plain",
]


def on_cycle(apart):
    return apart * (len(NAMES) - apart) / len(NAMES)


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    return write_cycle(tmp_path_factory.mktemp("page") / "cycle.csv", NAMES)


@pytest.fixture(scope="module")
def service(graph):
    with serving(graph) as service:
        yield service


def fact(page, name):
    return page.locator(f"#facts dt:text-is('{name}') + dd")


def ask(page, source, target, button="Measure"):
    expect(page.locator("#answer pre")).to_be_visible()
    page.get_by_label("Source", exact=True).fill(source)
    page.get_by_label("Target", exact=True).fill(target)
    page.get_by_role("button", name=button).click()


def in_shell(line, **env):
    return json.loads(run("sh", "-c", line.inner_text(), env=env))


def test_facts(visit, service):
    page = visit(service)
    version = service.get("/graph").json()["graph_version"]
    for name, value in {"Nodes": "7", "Edges": "7", "Separate parts": "1", "Version": version}.items():
        expect(fact(page, name)).to_have_text(value)


def test_warnings_about_the_file_are_shown_as_text(visit, tmp_path):
    (tmp_path / "twins.csv").write_text("from,to\n<b>Ann</b>,Bo\nBo,<b>ann</b>\n")
    with serving(tmp_path / "twins.csv") as service:
        expect(visit(service).locator("#warnings p")).to_contain_text('"<b>ann</b>"')


def test_completion_offers_names_as_text(visit, service):
    page = visit(service)
    for field, prefix, names in [("source", "<", NAMES[:3]), ("target", "Zoë 漢字 a+b&", NAMES[4:5])]:
        page.locator(f"#{field}").fill(prefix)
        options = page.locator(f"#{field}-names option")
        expect(options).to_have_count(len(names))
        assert sorted(options.evaluate_all("all => all.map(option => option.value)")) == sorted(names)


def test_answers_and_their_curl_lines(visit, service):
    page = visit(service)
    for first, second in [(0, 1), (2, 4), (3, 6)]:
        source, target, truth = NAMES[first], NAMES[second], on_cycle(second - first)
        ask(page, source, target)
        expect(page.locator("#answer pre")).to_contain_text(json.dumps(source))
        expect(page.locator("#answer .value")).to_have_text(f"{truth:.6g}")
        lower, upper = page.inner_text("#answer .interval").split(",")[0].split(" to ")
        assert float(lower) < truth < float(upper), "the interval must hold as it is shown"
        reply = in_shell(page.locator("#answer pre"))
        assert (reply["source"], reply["target"]) == (source, target)
        assert reply["resistance"] == pytest.approx(truth)
    assert page.locator("main img, main b").count() == 0


def test_an_unknown_name_is_shown_as_text(visit, service):
    page = visit(service, refusals=[404])
    ask(page, "<b>nobody</b>", "plain")
    expect(page.locator("#answer .error")).to_contain_text("<b>nobody</b>")


def test_algorithms_side_by_side(visit, service):
    page = visit(service)
    page.get_by_label("Error allowed").select_option("10%")
    ask(page, NAMES[1], NAMES[2], "Compare algorithms")
    names = [algorithm["name"] for algorithm in service.get("/algorithms").json()["algorithms"]]
    expect(page.locator("#rows .track")).to_have_count(len(names))
    for name, row in zip(names, page.locator("#rows tr").all(), strict=True):
        lower, upper = map(float, row.locator(".track").get_attribute("title").split(" to "))
        shown = float(row.locator(".number").first.inner_text())
        assert lower - 1e-5 <= shown <= upper + 1e-5
        if name in ("auto", "exact", "push"):
            assert lower <= on_cycle(1) <= upper
        row.get_by_role("button", name=name, exact=True).click()
        reply = in_shell(page.locator("#row-curl pre"))
        assert (reply["source"], reply["target"]) == (NAMES[1], NAMES[2])
        assert name in ("auto", reply["algorithm"])


def test_an_algorithm_that_does_not_converge_says_what_it_would_need(visit, service):
    page = visit(service)
    page.get_by_label("Error allowed").select_option("0.0001%")
    ask(page, NAMES[1], NAMES[2], "Compare algorithms")
    row = page.locator("#rows tr", has=page.get_by_role("button", name="tp", exact=True))
    expect(row.locator(".advice")).to_contain_text("tp would need")
    expect(row.locator(".advice")).to_contain_text("use auto")


def test_nearest(visit, service):
    page = visit(service)
    ask(page, NAMES[1], "plain")
    page.get_by_label("Order").select_option("Least resistance")
    page.get_by_label("Leave out its neighbours").check()
    page.get_by_role("button", name="Rank").click()
    links = page.locator("#ranking li button")
    expect(links).to_have_count(4)
    shown = links.all_inner_texts()
    assert [set(shown[:2]), set(shown[2:])] == [{NAMES[3], NAMES[6]}, {NAMES[4], NAMES[5]}]
    assert [item["node"] for item in in_shell(page.locator("#ranking pre"))["results"]] == shown
    links.last.click()
    expect(page.locator("#target")).to_have_value(shown[-1])
    expect(page.locator("#answer .value")).to_have_text(f"{on_cycle(3):.6g}")


@pytest.fixture(scope="module")
def films(tmp_path_factory):
    folder = tmp_path_factory.mktemp("films")
    (folder / "ratings.csv").write_text("user,item\n1,a\n2,a\n2,b\n3,b\n3,c\n3,d\n")
    (folder / "items.csv").write_text(
        "year,id,title\n1,a,The Ant\n2,b,<b>Bee</b>\n3,c,Big Cat\n4,d,Big Dog\n"
    )
    return folder / "ratings.csv", "--attributes", folder / "items.csv"


def recommended(page):
    return page.locator("#recommended li button")


def test_a_basket_is_picked_by_title_and_says_why(visit, films):
    with serving(*films) as service:
        page = visit(service)
        expect(recommended(page).first).to_be_visible()
        page.get_by_label("For", exact=True).fill("1")
        expect(page.locator("#recommended")).to_be_empty()
        page.get_by_role("button", name="Recommend", exact=True).click()
        expect(recommended(page).first).to_have_text("<b>Bee</b>")
        expect(page.locator("#recommended .why").first).to_have_text("Because you liked The Ant")
        assert in_shell(page.locator("#recommended pre"))["results"][0]["node"] == "item:b"

        page.get_by_label("For", exact=True).fill("")
        page.get_by_label("Who likes").fill("big")
        expect(page.locator("#offers button")).to_have_text(["Big Cat", "Big Dog"])
        page.locator("#offers button").first.click()
        page.get_by_label("Who likes").fill("ant")
        page.get_by_label("Who likes").press("Enter")
        expect(page.locator("#basket li")).to_contain_text(["Big Cat", "The Ant"])
        expect(recommended(page)).to_have_count(2)
        page.get_by_role("button", name="Remove Big Cat").click()
        expect(recommended(page)).to_have_count(3)
        assert page.locator("main b").count() == 0


@pytest.mark.parametrize(
    ("field", "message"), [("Who likes", "Nothing is called"), ("For", "Not in the graph")]
)
def test_a_mistyped_name_gives_no_list(visit, films, field, message):
    with serving(*films) as service:
        page = visit(service)
        expect(recommended(page).first).to_be_visible()
        page.get_by_label(field, exact=True).fill("nobody")
        page.get_by_role("button", name="Recommend", exact=True).click()
        expect(page.locator("#recommend .error")).to_contain_text(message)
        expect(recommended(page)).to_have_count(0)


def test_results_belong_to_the_inputs_and_work_is_shown(visit, service):
    page, held = visit(service), []
    ask(page, NAMES[1], NAMES[2], "Compare algorithms")
    expect(page.locator("#rows .track").first).to_be_visible()
    page.locator("#source").fill("plain")
    expect(page.locator("#algorithms")).to_be_hidden()
    for place in ("answer", "flow", "ranking"):
        expect(page.locator(f"#{place}")).to_be_empty()
    page.route("**/resistance", lambda route: held.append(route))
    page.get_by_role("button", name="Measure").click()
    expect(page.locator("#answer")).to_have_text("Working…")
    expect(page.locator("#ranking .note")).to_have_text("From plain:")
    held.pop().fallback()
    expect(page.locator("#answer .value")).to_have_text(f"{on_cycle(3):.6g}")


def test_all_can_be_read_on_a_narrow_screen(visit, service):
    page = visit(service)
    page.set_viewport_size({"width": 390, "height": 500})
    ask(page, NAMES[5], NAMES[6])
    expect(page.locator("#answer .value")).to_be_in_viewport()
    page.get_by_role("button", name="Compare algorithms").click()
    expect(page.locator("#rows .track").first).to_be_in_viewport()
    expect(page.locator("#ranking li")).to_have_count(6)
    expect(page.locator("#flow svg")).to_be_visible()
    right = "all => Math.max(...all.map(one => one.getBoundingClientRect().right))"
    assert page.locator("main td, main svg, svg text, main li, main pre").evaluate_all(right) <= 390
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_it_recovers_from_a_late_key_a_lost_poll_and_a_new_key(visit, films):
    with serving(*films, api_key="first") as service:
        page = visit(service, refusals=[401, 503])
        page.get_by_role("button", name="Recommend", exact=True).click()
        page.route("**/graph", lambda route: route.abort("connectionrefused"), times=1)
        page.get_by_label("API key").fill("first")
        page.get_by_role("button", name="Use key").click()
        expect(recommended(page).first).to_have_text(re.compile("Ant|Bee|Big"))
    expect(page.locator("#notice")).to_contain_text("did not answer")
    with serving(*films, address=service.address, api_key="second"):
        page.get_by_label("API key").fill("second")
        page.get_by_role("button", name="Use key").click()
        expect(page.locator("#notice")).to_be_hidden()
        expect(page.locator("#answer .value")).to_be_visible()


def test_it_follows_a_reload(visit, tmp_path):
    with serving(write_cycle(tmp_path / "ring.csv", "abcd")) as service:
        page = visit(service)
        ask(page, "a", "b")
        expect(page.locator("#answer .value")).to_have_text("0.75")
        write_cycle(tmp_path / "ring.csv", "abcde")
        service.process.send_signal(signal.SIGHUP)
        expect(fact(page, "Nodes")).to_have_text("5")
        expect(page.locator("#answer .value")).to_have_text("0.8")


def test_the_api_key(visit, graph):
    with serving(graph, api_key="right-key") as service:
        page = visit(service, refusals=[401])
        page.get_by_label("API key").fill("wrong-key")
        with page.expect_response("**/graph") as refused:
            page.get_by_role("button", name="Use key").click()
        assert refused.value.status == 401
        expect(page.locator("#notice")).to_contain_text("not accepted")
        expect(page.locator("#facts")).to_be_empty()

        page.get_by_label("API key").fill("right-key")
        page.get_by_role("button", name="Use key").click()
        expect(fact(page, "Nodes")).to_have_text("7")
        expect(page.get_by_label("API key")).to_be_hidden()
        assert in_shell(page.locator("#answer pre"), EFFRES_API_KEY="right-key")["converged"]
        assert in_shell(page.locator("#answer pre"))["code"] == "unauthorized"
        assert "right-key" not in page.content() + page.url
        page.close()


def test_docs_render_and_can_call_the_service(visit, demo):
    page = visit(demo, "/docs")
    operation = page.locator(".opblock", has=page.locator("[data-path='/resistance']"))
    operation.locator(".opblock-summary-control").click()
    operation.get_by_role("button", name="Try it out").click()
    operation.get_by_role("button", name="Execute").click()
    expect(operation.locator(".live-responses-table")).to_contain_text('"converged": true')


def test_the_flow_is_drawn_with_names_as_text(visit, service):
    page = visit(service)
    ask(page, NAMES[0], NAMES[2])
    expect(page.locator("#flow .end > title")).to_have_text([NAMES[0], NAMES[2]])
    # Five sevenths take the two edges of the short way, and the rest the five of the long one.
    shares = [text.rsplit(": ", 1)[1] for text in page.locator("#flow .wire title").all_text_contents()]
    assert shares == ["71.4% of the current"] * 2 + ["28.6% of the current"] * 5
    assert page.locator("#flow img, #flow b").count() == 0
    expect(page.locator("#flow .share")).to_contain_text("About 100% runs on them all the way")


def test_an_edge_of_the_drawing_can_be_removed_and_put_back(visit, service):
    page = visit(service)
    ask(page, NAMES[0], NAMES[1])
    expect(page.locator("#flow .wire title").first).to_contain_text("85.7%")
    middle = """path => {
        path.scrollIntoView({block: "center"});
        const point = path.getPointAtLength(path.getTotalLength() / 2).matrixTransform(path.getScreenCTM());
        return [point.x, point.y];
    }"""
    page.mouse.click(*page.locator("#flow .wire .grip").first.evaluate(middle))
    expect(page.locator("#answer .value")).to_have_text("6")
    expect(page.locator("#answer .change")).to_contain_text("With all edges it is 0.857143")
    page.get_by_role("button", name="Put back").click()
    expect(page.locator("#answer .value")).to_have_text("0.857143")


def test_a_drawing_of_spread_current_has_both_ends_and_no_edge_through_a_node(visit, tmp_path):
    """The hub's 400 edges each carry less than any of the other end's."""
    rows = [f"hub,{n}\n{n},{(n + 1) % 400}\n{n},{(n + 7) % 400}\n" for n in range(400)]
    (tmp_path / "wheel.csv").write_text("source,target\n" + "".join(rows))
    crossings = """svg => {
        const dots = [...svg.querySelectorAll("circle")].map(dot => [dot.cx.baseVal, dot.cy.baseVal]);
        return Math.max(...[...svg.querySelectorAll(".wire .grip")].map(path => {
            const step = path.getTotalLength() / 300;
            const points = Array.from({length: 301}, (_, at) => path.getPointAtLength(step * at));
            const isMet = ([x, y]) => points.some(at => Math.hypot(at.x - x.value, at.y - y.value) < 12);
            return dots.filter(isMet).length;
        }));
    }"""
    with serving(tmp_path / "wheel.csv") as service:
        page = visit(service)
        for ends in (["hub", "200"], ["3", "200"]):
            ask(page, *ends)
            expect(page.locator("#flow .end > title")).to_have_text(ends)
            expect(page.locator("#flow .rest text")).to_have_text("other routes")
            assert page.locator("#flow svg").evaluate(crossings) == 2
