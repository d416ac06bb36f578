"""Lines and routes: measuring, joining and sampling them, and driving them."""
