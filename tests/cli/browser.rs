//! The page in Chromium, driven over WebDriver.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};

use crate::lab::*;

struct Browser {
    driver: Child,
    agent: ureq::Agent,
    session: String,
}

impl Browser {
    fn start(lab: &Lab) -> Self {
        let mut driver = Command::new("chromedriver").arg("--port=0").stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(driver.stdout.as_mut().unwrap()).lines().map(Result::unwrap);
        let port = lines
            .find_map(|line| line.split_once("successfully on port ")?.1.trim_end_matches('.').parse::<u16>().ok());
        let agent = ureq::Agent::config_builder().proxy(None).http_status_as_error(false).build().into();
        let mut browser = Self { driver, agent, session: format!("http://127.0.0.1:{}/session", port.unwrap()) };
        let mut flags: Vec<&str> =
            "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
            --disable-component-update --disable-sync --disable-dev-shm-usage --no-proxy-server"
                .split(' ')
                .collect();
        flags.push("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1");
        flags.extend((lab.shell(0, "id -u").out.trim() == "0").then_some("--no-sandbox"));
        let wanted = json!({"goog:chromeOptions": {"args": flags}, "goog:loggingPrefs": {"browser": "ALL", "performance": "ALL"}});
        let session = browser.post("", json!({"capabilities": {"alwaysMatch": wanted}}));
        browser.session += &format!("/{}", session["sessionId"].as_str().unwrap());
        browser
    }

    fn post(&self, path: &str, body: Value) -> Value {
        let mut response = self.agent.post(format!("{}{path}", self.session)).send(body.to_string()).unwrap();
        let answer: Value = serde_json::from_str(&response.body_mut().read_to_string().unwrap()).unwrap();
        assert_eq!(response.status(), 200, "{path}: {answer}");
        answer["value"].clone()
    }

    fn evaluate(&self, expression: &str) -> Value {
        self.post("/execute/sync", json!({"script": format!("return {expression}"), "args": []}))
    }

    /// Moves the mouse to an element, and does these actions there.
    fn point_at(&self, element: &str, then: &[&str]) {
        self.evaluate(&format!("{element}.scrollIntoView({{block: 'center'}})"));
        let mut actions = vec![json!({"type": "pointerMove", "origin": self.evaluate(element), "x": 0, "y": 0})];
        actions.extend(then.iter().map(|action| json!({"type": action, "button": 0})));
        self.post("/actions", json!({"actions": [{"type": "pointer", "id": "mouse", "actions": actions}]}));
    }

    fn log(&self, kind: &str) -> Vec<Value> {
        serde_json::from_value(self.post("/se/log", json!({"type": kind}))).unwrap()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let _ = self.agent.delete(&self.session).call();
        let _ = self.driver.kill();
        let _ = self.driver.wait();
    }
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn the_page_sorts_and_shows_values_with_no_error_and_no_request() {
    let outputs = "[[figure]]\nname = 'f'\nkind = 'line'\nx = 'steps'\n[[table]]\nname = 't'\nrows = 'steps'\n";
    let rows = solver("anneal-rows", "name = '<img src=x onerror=alert(1)>'; steps = [9, 100, 20_000]");
    let lab = Lab::with_spec(&(generated("some", 20, 45) + &rows + outputs));
    lab.run("");
    let (browser, page) = (Browser::start(&lab), format!("file://{}", lab.path("out/report.html").display()));
    browser.log("performance");
    browser.post("/url", json!({"url": page}));

    let first_column = "[...document.querySelector('#sheets tbody').rows].map(row => row.cells[0].textContent)";
    for expected in [["9", "100", "20000"], ["20000", "100", "9"]] {
        browser.point_at("document.querySelector('#sheets th')", &["pointerDown", "pointerUp"]);
        assert_eq!(browser.evaluate(first_column), json!(expected));
    }

    assert_eq!(browser.evaluate("document.getElementById('tip').hidden"), true);
    browser.point_at("document.querySelector('[data-tip*=\"steps = 20000\"]')", &[]);
    assert_eq!(browser.evaluate("document.getElementById('tip').hidden"), false);
    let rate = number(&lab.csv("out/summary.csv")[2], "solve_rate");
    assert_has(
        browser.evaluate("document.getElementById('tip').innerText").as_str().unwrap(),
        &format!("\n{rate:.3} ("),
    );

    assert_has(browser.evaluate("document.querySelector('figcaption').innerText").as_str().unwrap(), "over 20 puzzles");
    browser.point_at("document.querySelector('a[href=\"#set-up\"]')", &["pointerDown", "pointerUp"]);
    assert_has(
        browser.evaluate("document.querySelector(':target + p').innerText").as_str().unwrap(),
        "We ran <img src=x",
    );

    browser.post("/window/rect", json!({"width": 500, "height": 800}));
    assert_eq!(browser.evaluate("document.documentElement.scrollWidth <= innerWidth"), true);

    assert_eq!(browser.log("browser"), Vec::<Value>::new());
    let events = browser.log("performance").into_iter();
    let events = events
        .map(|entry| serde_json::from_str::<Value>(entry["message"].as_str().unwrap()).unwrap()["message"].clone());
    let requests =
        events.filter(|event| event["method"] == "Network.requestWillBeSent" && event["params"]["documentURL"] == page);
    let urls: Vec<Value> =
        requests.map(|event| event["params"]["request"]["url"].clone()).filter(|url| url != "data:,").collect();
    assert_eq!(urls, [page]);
}
