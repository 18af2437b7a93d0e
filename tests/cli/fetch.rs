//! `fetch` against servers on loopback. They have no puzzles, so a 404 shows that a request came through.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::lab::*;

fn answer(mut stream: impl Read + Write, head: &str) -> std::io::Result<()> {
    for line in BufReader::new(&mut stream).lines() {
        if line?.is_empty() {
            break;
        }
    }
    write!(stream, "HTTP/1.1 {head}\r\nContent-Length: 0\r\nConnection: close\r\n\r\n")?;
    stream.flush()
}

/// The port of a server that gives these answers in turn, and when it gave each.
fn serve(heads: &'static [&'static str]) -> (u16, std::thread::JoinHandle<Vec<Instant>>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    let next = move |head: &&str| {
        let (stream, _) = listener.accept().unwrap();
        let asked = Instant::now();
        answer(stream, head).unwrap();
        asked
    };
    (port, std::thread::spawn(move || heads.iter().map(next).collect()))
}

#[test]
fn retry_after_is_honoured_up_to_a_limit_and_the_wait_is_said() {
    let (port, server) = serve(&["429 X\r\nRetry-After: 2", "503 X\r\nRetry-After: 1", "429 X\r\nRetry-After: 3600"]);
    let errors = Lab::new().exits(1, &format!("fetch kaggle --base-url http://127.0.0.1:{port}")).err;
    for part in
        ["(HTTP 429); waiting 2 s", "(HTTP 503); waiting 1 s", "another 3600 s", "300 s a file", "with no network here"]
    {
        assert_has(&errors, part);
    }
    let asked = server.join().unwrap();
    assert!(asked[1] - asked[0] >= Duration::from_secs(2) && asked[2] - asked[1] >= Duration::from_secs(1));
}

#[test]
fn a_mirror_on_loopback_is_reached_past_the_proxy_and_no_other_is() {
    let call = |url: &str, proxy: u16| {
        let script =
            format!("unset no_proxy NO_PROXY; ALL_PROXY=http://127.0.0.1:{proxy} $LAB fetch kaggle --base-url {url}");
        Lab::new().shell(1, &script).err
    };
    let ((mirror, _), (proxy, refusals)) = (serve(&["404 X"]), serve(&["418 X"; 4]));
    assert_has(&call(&format!("http://LOCALHOST:{mirror}"), proxy), "HTTP 404");
    assert_has(&call("http://localhost.invalid", proxy), "418");
    refusals.join().unwrap();
}

#[test]
fn a_certificate_is_trusted_once_the_environment_names_it() {
    let self_signed = rcgen::generate_simple_self_signed(["localhost".to_owned()]).unwrap();
    let key = rustls::pki_types::PrivateKeyDer::Pkcs8(self_signed.signing_key.serialize_der().into());
    #[expect(deprecated, reason = "the program has no other provider")]
    let config = rustls::ServerConfig::builder_with_provider(Arc::new(rustls::crypto::ring::default_provider()))
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(vec![self_signed.cert.der().clone()], key);
    let (config, listener) = (Arc::new(config.unwrap()), TcpListener::bind("127.0.0.1:0").unwrap());
    let call = format!("$LAB fetch kaggle --base-url https://localhost:{}", listener.local_addr().unwrap().port());
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            // A client that does not trust us hangs up.
            let _ = answer(
                rustls::StreamOwned::new(rustls::ServerConnection::new(config.clone()).unwrap(), stream),
                "404 X",
            );
        }
    });
    let lab = Lab::new();
    lab.write("roots/campus.pem", self_signed.cert.pem());
    assert_has(&lab.shell(1, &call).err, "invalid peer certificate");
    assert_has(&lab.shell(1, &format!("SSL_CERT_FILE=roots/campus.pem {call}")).err, "HTTP 404");
    assert_has(&lab.shell(1, &format!("SSL_CERT_DIR=roots {call}")).err, "HTTP 404");
    assert_has(&lab.shell(1, &format!("SSL_CERT_FILE=none.pem {call}")).err, "cannot be read");
}
