import pytest

from annotator.editing.pictures import picture_address
from tests.support.annotating import parsed


@pytest.mark.parametrize(
    ("markup", "shown"),
    [
        ("€19<sup>99</sup>", "€19.99"),
        ("<span>$</span><b>1,299</b><sup>00</sup>", "$1,299.00"),
        ("<sup>$</sup>19<sup>99</sup>", "$19.99"),
        ("1.299<sup>50</sup> €", "1.299,50 €"),
        ("19<sup>99 €</sup>", "19.99 €"),
        ('<span class="whole">19</span><span class="price-cents">99</span>', "19.99"),
        ("£19<small>99</small>", "£19.99"),
        ("€19,<sup>99</sup>", "€19,99"),
        ("€19.99<sup>12</sup>", "€19.99¹²"),
        ("1<sup>1</sup>/<sub>2</sub> cups", "1 1/2 cups"),
        ("€19<sup>1</sup>", "€19¹"),
        ("10<sup>12</sup> m<sup>2</sup>", "10¹² m2"),
        ('€19<span class="center">99</span>', "€1999"),
    ],
)
def test_raised_digits_do_not_run_into_the_number_before_them(markup, shown):
    assert parsed(f"<p>{markup}</p>").shown == shown


@pytest.mark.parametrize(
    ("image", "sources", "address"),
    [
        ({"src": "a.jpg"}, [], "a.jpg"),
        ({"src": "blank.gif", "data-src": "a.jpg", "data-lazy": "true"}, [], "a.jpg"),
        ({"src": "blank.gif", "srcset": "s.jpg 300w,w_9,h_6/l.jpg 1200w, m.jpg 600w"}, [], "w_9,h_6/l.jpg"),
        ({"srcset": "data:image/gif;base64,R0lG", "data-srcset": "a.jpg, b.jpg 1.5x"}, [], "b.jpg"),
        ({"src": "data:image/gif;base64,R0lG"}, [{"srcset": "a.webp"}], "a.webp"),
        ({"src": "a.jpg", "data-src": "a_{width}x.jpg"}, [], "a.jpg"),
        ({"src": "data:image/gif;base64,R0lG"}, [], ""),
    ],
)
def test_a_lazy_picture_gives_its_real_address(image, sources, address):
    assert picture_address(image, sources) == address
