import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from restoration import RestorationError, psf, read_kernel
from restoration.files.kernels import kernel_table
from restoration.files.write import encode_image

CLEAN = "0.05,0.1,0\n0.25,0.45,0.15\n"
TABLE = np.array([[0.05, 0.1, 0], [0.25, 0.45, 0.15]])
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        EUROPEAN.encode(),
        EUROPEAN.replace(";", "\t").replace("\n", "\r\n").encode("utf-16"),
        EUROPEAN.replace(";", " ").encode(),
        CLEAN.encode("utf-16-le"),
        ("Unschärfe, 2. Messung;;\n;;\n" + EUROPEAN + ";;\n\n").encode("cp1252"),
        ("sep=;\n" + EUROPEAN.replace("\n", ";\r")).encode(),
        ("# measured\nx1,x2,x3\n" + CLEAN.replace(",", ", ")).encode(),
        ("0,1,2\n" + CLEAN).encode(),
        b'"0,05","0,1",0\n"0,25","0,45","0,15"',
        b",5%,10%,0%\n,25%,45%,15%",
        b"5e-2  1.0E-1 0\n.25 +.45 .15",
    ],
)
def test_tables_as_spreadsheets_save_them_read_the_same(content):
    assert np.allclose(read_kernel(content).kernel, TABLE)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"just words", "neither a picture nor numbers"),
        (b"1,2,3\n4,5", "Line 2 has 2 numbers"),
        (b"1,2,3\n4,,6", "Line 2, column 2 is empty"),
        (b"1,2,3\n4,#N/A,6", "holds '#N/A'"),
        (b"#DIV/0!,2,3\n4,5,6", "Line 1, column 1"),
        (b"0,25\n0,50\n0,25", "one number or two"),
        (b"0,0\n0,0", "adds up to zero"),
        (b"1e999,1", "too large"),
        (b"PK\x03\x04", "Save the sheet as CSV"),
        pytest.param(b"1\n" * 5000, "above the limit", id="long"),
        pytest.param(encode_image(np.ones((1100, 1100)), ".png")[0], "above the limit", id="wide"),
    ],
)
def test_bad_kernels_are_refused_with_the_cause(content, cause):
    with pytest.raises(RestorationError, match=cause):
        read_kernel(content)


@given(st.sampled_from(list(psf.BLURS)), st.floats(1, 12))
def test_a_downloaded_kernel_reads_back_unchanged(name, size):
    kernel = psf.make(name, **{psf.BLURS[name].settings[0].name: size})
    found = read_kernel(kernel_table(kernel))
    assert np.allclose(found.kernel, kernel) and not found.notes


@given(st.one_of(st.binary(max_size=60), st.text('0123456789,;.e-\t\n "%x', max_size=40).map(str.encode)))
def test_any_bytes_give_a_kernel_or_a_refusal(content):
    try:
        assert read_kernel(content).kernel.sum() == pytest.approx(1)
    except RestorationError as error:
        assert len(str(error).split()) > 5


@pytest.mark.parametrize("inverted", [False, True])
def test_a_photographed_kernel_loses_its_background_and_is_centred(random, inverted):
    photo = 0.2 + 0.004 * random.normal(size=(41, 50))
    photo[5:14, 30:39] += 0.7 * psf.defocus(9) / psf.defocus(9).max()
    found = read_kernel(encode_image(1 - photo if inverted else photo, ".png")[0])
    margin = (np.array(found.kernel.shape) - 9) // 2
    assert np.abs(found.kernel - np.pad(psf.defocus(9), margin[:, None])).sum() < 0.02
    assert "background" in " ".join(found.notes) and "centred" in found.notes[-1]
