"""The live dashboard. Only `page` and `forms` import Solara, and `server` sets it up before they do."""
